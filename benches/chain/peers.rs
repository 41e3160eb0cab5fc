//! Other programs, timed on one thread and on the code that polarlab exported.

use crate::timings::Timings;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

#[derive(Clone)]
pub enum Peer {
    /// The fastest variant of the arguments counts, with the fastest build.
    Aff3ct { arguments: String, variants: &'static [&'static str] },
    /// The arguments of sionna_chain.py that come before and after the SNR. The fastest batch counts.
    Sionna { length: u32, decoder: [&'static str; 2], batches: &'static [u32] },
    /// The variable lists builds of a program that takes a file of frozen positions and Eb/N0 in dB,
    /// and prints its frames a second.
    Program { name: &'static str, variable: &'static str },
}

/// The ways to run a peer on one case. The fastest is first.
pub struct Field {
    entrants: Vec<(Command, Timings)>,
    read_rate: fn(&str) -> Option<f64>,
}

impl Peer {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Aff3ct { .. } => "AFF3CT",
            Self::Sionna { .. } => "Sionna",
            Self::Program { name, .. } => name,
        }
    }

    /// It is empty unless the environment names this peer. Beside a row that is held to one
    /// instruction set, the variable's name ends in that, as in `AFF3CT_AVX2`.
    pub fn field(&self, designs: &Path, ebn0_db: f64, simd: Option<&str>) -> Field {
        let suffix = simd.map(|level| format!("_{}", level.to_uppercase())).unwrap_or_default();
        let builds = |variable: &str| -> Vec<PathBuf> {
            let list = std::env::var_os(format!("{variable}{suffix}"));
            list.iter().flat_map(std::env::split_paths).collect()
        };
        let frozen = designs.join("c.frozen.txt");
        let snr = ebn0_db.to_string();
        let mut field = Field { entrants: Vec::new(), read_rate: last_line };
        match self {
            Self::Aff3ct { arguments, variants } => {
                field.read_rate = aff3ct_rate;
                for build in builds("AFF3CT") {
                    for variant in *variants {
                        let arguments = format!(
                            "-C POLAR -m {snr} -M {snr} -t 1 -e 1000000000 --sim-stop-time 1 \
                             --ter-freq 0 --src-implem FAST --chn-implem FAST --mdm-implem FAST \
                             {arguments} {variant} --enc-fb-gen-method FILE --enc-fb-awgn-path"
                        );
                        field.enter(&build).args(arguments.split(' ')).arg(designs.join("c.pc"));
                    }
                }
            }
            Self::Sionna { length, decoder, batches } => {
                let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/sionna_chain.py");
                for python in builds("SIONNA_PYTHON") {
                    for batch in *batches {
                        let command = field.enter(&python).arg(script).arg(&frozen);
                        command.args([&length.to_string(), &snr]).args(decoder);
                        command.arg(batch.to_string());
                    }
                }
            }
            Self::Program { variable, .. } => {
                for build in builds(variable) {
                    field.enter(&build).arg(&frozen).arg(&snr);
                }
            }
        }
        field
    }
}

impl Field {
    fn enter(&mut self, program: &Path) -> &mut Command {
        let at = self.entrants.len();
        self.entrants.push((Command::new(program), Timings::default()));
        self.entrants[at].0.stderr(Stdio::null())
    }

    pub fn time_once(&mut self, round: u32) {
        for (command, timings) in
            self.entrants.iter_mut().filter(|(_, timings)| timings.is_due(round))
        {
            let started = Instant::now();
            let printed = command.output().map(|output| output.stdout).unwrap_or_default();
            if let Some(rate) = (self.read_rate)(&String::from_utf8_lossy(&printed)) {
                timings.record(rate, started);
            }
        }
        let rate = |timings: &Timings| timings.rate().unwrap_or(0.0);
        self.entrants.sort_by(|(_, a), (_, b)| rate(b).total_cmp(&rate(a)));
    }

    pub fn keep_fastest(&mut self) {
        self.entrants.truncate(1);
    }

    pub fn rate(&self) -> Option<f64> {
        self.entrants.first()?.1.rate()
    }
}

fn last_line(text: &str) -> Option<f64> {
    text.lines().last()?.parse().ok()
}

fn aff3ct_rate(text: &str) -> Option<f64> {
    let result = text.lines().rfind(|line| !line.starts_with('#') && line.contains("||"))?;
    let megabits: f64 = result.rsplit("||").next()?.split('|').next()?.trim().parse().ok()?;
    let size = text.lines().find(|line| line.contains("(K_info)"))?;
    let bits: f64 = size.rsplit('=').next()?.trim().parse().ok()?;
    Some(megabits * 1e6 / bits)
}
