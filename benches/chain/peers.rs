//! Other programs, timed on one thread and on the code that polarlab exported.

use std::path::Path;
use std::process::{Command, Stdio};

#[derive(Clone)]
pub enum Peer {
    /// The fastest variant of the arguments counts, with the fastest build.
    Aff3ct { arguments: String, variants: &'static [&'static str] },
    /// The arguments of sionna_chain.py that come before and after the SNR.
    Sionna { length: u32, decoder: [&'static str; 2] },
    /// The variable lists builds of a program that takes a file of frozen positions and Eb/N0 in dB,
    /// and prints its frames a second.
    Program { name: &'static str, variable: &'static str },
}

impl Peer {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Aff3ct { .. } => "AFF3CT",
            Self::Sionna { .. } => "Sionna",
            Self::Program { name, .. } => name,
        }
    }

    /// Frames a second, if the environment names this peer. Beside a row that is held to one
    /// instruction set, the variable's name ends in that, as in `AFF3CT_AVX2`.
    pub fn rate(&self, designs: &Path, ebn0_db: f64, simd: Option<&str>) -> Option<f64> {
        let suffix = simd.map(|level| format!("_{}", level.to_uppercase())).unwrap_or_default();
        let builds = |variable: &str| -> Option<Vec<_>> {
            Some(std::env::split_paths(&std::env::var_os(format!("{variable}{suffix}"))?).collect())
        };
        let frozen = designs.join("c.frozen.txt");
        let snr = ebn0_db.to_string();
        let printed = |command: &mut Command| output(command)?.lines().last()?.parse().ok();
        match self {
            Self::Aff3ct { arguments, variants } => {
                let builds = builds("AFF3CT")?;
                let runs = builds
                    .iter()
                    .flat_map(|build| variants.iter().map(move |variant| (build, variant)));
                runs.filter_map(|(build, variant)| {
                    aff3ct_rate(build, &format!("{arguments} {variant}"), designs, ebn0_db)
                })
                .reduce(f64::max)
            }
            Self::Sionna { length, decoder } => {
                let mut command = Command::new(builds("SIONNA_PYTHON")?.first()?);
                command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/sionna_chain.py"));
                printed(command.arg(frozen).args([length.to_string(), snr]).args(decoder))
            }
            Self::Program { variable, .. } => builds(variable)?
                .iter()
                .filter_map(|build| printed(Command::new(build).arg(&frozen).arg(&snr)))
                .reduce(f64::max),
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
