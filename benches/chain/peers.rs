//! Other programs, timed on one thread and on the code that polarlab exported.

use std::path::Path;
use std::process::{Command, Stdio};

#[derive(Clone)]
pub enum Peer {
    /// The fastest variant of the arguments counts, with the fastest build.
    Aff3ct {
        arguments: String,
        variants: &'static [&'static str],
    },
    Sionna,
}

impl Peer {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Aff3ct { .. } => "AFF3CT",
            Self::Sionna => "Sionna",
        }
    }

    /// Frames a second, if the environment names this peer.
    pub fn rate(&self, designs: &Path, ebn0_db: f64) -> Option<f64> {
        match self {
            Self::Aff3ct { arguments, variants } => {
                let builds: Vec<_> = std::env::split_paths(&std::env::var_os("AFF3CT")?).collect();
                let runs = builds
                    .iter()
                    .flat_map(|build| variants.iter().map(move |variant| (build, variant)));
                runs.filter_map(|(build, variant)| {
                    aff3ct_rate(build, &format!("{arguments} {variant}"), designs, ebn0_db)
                })
                .reduce(f64::max)
            }
            Self::Sionna => {
                let mut command = Command::new(std::env::var_os("SIONNA_PYTHON")?);
                command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/sionna_bp.py"));
                command.arg(designs.join("c.frozen.txt")).args([
                    "2048",
                    &ebn0_db.to_string(),
                    "20",
                ]);
                output(&mut command)?.lines().last()?.parse().ok()
            }
        }
    }
}

fn aff3ct_rate(build: &Path, arguments: &str, designs: &Path, ebn0_db: f64) -> Option<f64> {
    let arguments = format!(
        "-C POLAR -m {ebn0_db} -M {ebn0_db} -t 1 -e 1000000000 --sim-stop-time 1 --ter-freq 0 \
         --src-implem FAST --chn-implem FAST --mdm-implem FAST {arguments} \
         --enc-fb-gen-method FILE --enc-fb-awgn-path"
    );
    let text = output(Command::new(build).args(arguments.split(' ')).arg(designs.join("c.pc")))?;
    let result = text.lines().rfind(|line| !line.starts_with('#') && line.contains("||"))?;
    let megabits: f64 = result.rsplit("||").next()?.split('|').next()?.trim().parse().ok()?;
    let size = text.lines().find(|line| line.contains("(K_info)"))?;
    let bits: f64 = size.rsplit('=').next()?.trim().parse().ok()?;
    Some(megabits * 1e6 / bits)
}

fn output(command: &mut Command) -> Option<String> {
    Some(String::from_utf8_lossy(&command.stderr(Stdio::null()).output().ok()?.stdout).into_owned())
}
