//! Frames a second of the whole chain, and peak memory, from runs of the `polarlab` command.
//!
//! Peers are timed in the same run if they are named: `AFF3CT` is the path of its program, and
//! `SIONNA_PYTHON` that of a Python that has Sionna. Arguments pick rows by a part of their name.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

const BINARY: &str = env!("CARGO_BIN_EXE_polarlab");
/// About how long a run takes, in seconds. The fastest of three counts.
const SECONDS: f64 = 0.8;

const TAL_VARDY: &str =
    r#"n = 2048, k = 1024, construction = { kind = "tal-vardy", design_ebn0_db = 2.0 }"#;
const SHORT: &str = r#"n = 128, k = 64, construction = "5g""#;
const WITH_CRC: &str = r#"n = 1024, k = 496, crc = "crc16-ibm", design_rate = 0.5, construction = { kind = "gaussian", design_ebn0_db = 2.0 }"#;

#[derive(Clone)]
struct Case {
    name: String,
    code: String,
    decoder: &'static str,
    ebn0_db: f64,
    flags: Vec<&'static str>,
    peer: Peer,
}

#[derive(Clone, Copy)]
enum Peer {
    None,
    /// AFF3CT's arguments, and variants of them of which the fastest counts.
    Aff3ct(&'static str, &'static [&'static str]),
    Sionna,
}

const SC: &str = r#"kind = "sc""#;
const SCL_8: &str = r#"kind = "scl", list = 8"#;
const SCL_32: &str = r#"kind = "scl", list = 32"#;
const BP_20: &str = r#"kind = "bp", iterations = 20"#;

fn cases() -> Vec<Case> {
    const FRAMES_OR_BITS: &[&str] = &[
        "-p 32 --dec-simd INTRA",
        "-p 16 --dec-simd INTRA",
        "-p 8 --dec-simd INTRA",
        "-p 32 --dec-simd INTER",
        "-p 16 --dec-simd INTER",
        "-p 8 --dec-simd INTER",
    ];
    let case = |name: &str, code: &str, decoder, ebn0_db, peer| Case {
        name: name.into(),
        code: code.into(),
        decoder,
        ebn0_db,
        flags: vec!["--threads", "1"],
        peer,
    };
    let mut cases = vec![
        case(
            "(2048,1024) SC",
            TAL_VARDY,
            SC,
            2.0,
            Peer::Aff3ct("-N 2048 -K 1024 --dec-implem FAST", FRAMES_OR_BITS),
        ),
        case(
            "(2048,1024) SCL-8",
            TAL_VARDY,
            SCL_8,
            2.0,
            Peer::Aff3ct("-N 2048 -K 1024 --dec-implem FAST -D SCL -L 8", &FRAMES_OR_BITS[..3]),
        ),
        case(
            "(2048,1024) SCL-32",
            TAL_VARDY,
            SCL_32,
            2.0,
            Peer::Aff3ct("-N 2048 -K 1024 --dec-implem FAST -D SCL -L 32", &FRAMES_OR_BITS[..3]),
        ),
        case("(2048,1024) BP-20", TAL_VARDY, BP_20, 2.0, Peer::Sionna),
        case(
            "(1024,496) SCF-103",
            WITH_CRC,
            r#"kind = "sc-flip", attempts = 103"#,
            2.0,
            Peer::Aff3ct(
                "-N 1024 -K 512 --crc-poly 0x8005 --crc-size 16 --crc-implem FAST -D SCF --dec-flips 103 --dec-implem NAIVE",
                &["-p 32", "-p 32 --enc-no-sys"],
            ),
        ),
        case("(128,64) BP-100, 3 dB", SHORT, r#"kind = "bp", iterations = 100"#, 3.0, Peer::None),
        case("(128,64) SCL-16, 3 dB", SHORT, r#"kind = "scl", list = 16"#, 3.0, Peer::None),
        case("(2048,1024) SCL-256", TAL_VARDY, r#"kind = "scl", list = 256"#, 2.0, Peer::None),
    ];
    for (suffix, flags) in
        [("2 threads", vec!["--threads", "2"]), ("avx2", vec!["--threads", "1", "--simd", "avx2"])]
    {
        let again = |case: &Case| Case {
            name: format!("{}, {suffix}", case.name),
            flags: flags.clone(),
            peer: Peer::None,
            ..case.clone()
        };
        cases.extend(cases[..4].iter().map(again).collect::<Vec<_>>());
    }
    for (name, decoder) in [("SC", SC), ("SCL-8", SCL_8), ("BP-20", BP_20)] {
        for n in [512, 2048, 8192, 32768] {
            let code = format!(
                r#"n = {n}, k = {}, construction = {{ kind = "gaussian", design_ebn0_db = 2.5 }}"#,
                n / 2
            );
            cases.push(case(&format!("N = {n}, {name}, 2.5 dB"), &code, decoder, 2.5, Peer::None));
        }
    }
    cases
}

/// Seconds and peak megabytes of one run, or nothing if it fails.
fn run(case: &Case, folder: &Path, seed: u32, frames: f64) -> Option<(f64, f64)> {
    let Case { code, decoder, ebn0_db, .. } = case;
    let experiment = format!(
        "seed = {seed}\nexport = \"c\"\ncode.c = {{ {code} }}\ndecoder.d = {{ {decoder} }}\nchannel.awgn.kind = \"awgn\"\n\
         simulate = [{{ code = \"c\", decoder = \"d\", channel = \"awgn\", ebn0_db = {ebn0_db}, stop = {{ frame_errors = 1e15, max_frames = {frames:.0} }} }}]"
    );
    std::fs::write(folder.join("x.toml"), experiment).ok()?;
    let started = Instant::now();
    let child = Command::new(BINARY)
        .current_dir(folder)
        .args(["run", "x.toml"])
        .args(&case.flags)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .ok()?;
    let mut status = 0;
    // SAFETY: `rusage` is plain numbers, and both pointers are to live locals.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage);
        usage
    };
    let per_megabyte = if cfg!(target_os = "macos") { 1e6 } else { 1e3 };
    (status == 0).then(|| (started.elapsed().as_secs_f64(), usage.ru_maxrss as f64 / per_megabyte))
}

/// Frames a second, and the peak memory of a short run and of the long one. The first run stores
/// the code. The second measures what a run costs besides its frames, which is taken off.
fn measure(case: &Case, folder: &Path) -> Option<(f64, [f64; 2])> {
    run(case, folder, 0, 1.0)?;
    let (overhead, _) = run(case, folder, 1, 1.0)?;
    let (mut frames, mut seed) = (64.0, 2);
    let (seconds, short_memory) = loop {
        let (seconds, memory) = run(case, folder, seed, frames)?;
        if seconds - overhead > SECONDS / 20.0 {
            break (seconds - overhead, memory);
        }
        (frames, seed) = (frames * 3.0, seed + 1);
    };
    frames = (frames * SECONDS / seconds).ceil();
    let runs =
        (1..=3).map(|again| run(case, folder, seed + again, frames)).collect::<Option<Vec<_>>>()?;
    let (seconds, memory) = runs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((frames / (seconds - overhead), [short_memory, memory]))
}

fn output(command: &mut Command) -> Option<String> {
    Some(String::from_utf8_lossy(&command.stderr(Stdio::null()).output().ok()?.stdout).into_owned())
}

/// The peer's name and frames a second, on one thread and on the code of our last run.
fn time_peer(case: &Case, folder: &Path) -> Option<(&'static str, f64)> {
    let designs = folder.join("results/x/designs");
    match case.peer {
        Peer::None => None,
        Peer::Aff3ct(arguments, variants) => {
            let program = std::env::var_os("AFF3CT")?;
            let rate = |variant: &&str| {
                let common = format!(
                    "-C POLAR -m {0} -M {0} -t 1 -e 1000000000 --sim-stop-time 2 --ter-freq 0 --src-implem FAST --chn-implem FAST --mdm-implem FAST",
                    case.ebn0_db
                );
                let mut command = Command::new(&program);
                command.args(format!("{common} {arguments} {variant} --enc-fb-gen-method FILE --enc-fb-awgn-path").split(' ')).arg(designs.join("c.pc"));
                let text = output(&mut command)?;
                let megabits: f64 = text
                    .lines()
                    .rfind(|line| !line.starts_with('#') && line.contains("||"))?
                    .rsplit("||")
                    .next()?
                    .split('|')
                    .next()?
                    .trim()
                    .parse()
                    .ok()?;
                let bits: f64 = text
                    .lines()
                    .find(|line| line.contains("(K_info)"))?
                    .rsplit('=')
                    .next()?
                    .trim()
                    .parse()
                    .ok()?;
                Some(megabits * 1e6 / bits)
            };
            Some(("AFF3CT", variants.iter().filter_map(rate).reduce(f64::max)?))
        }
        Peer::Sionna => {
            let mut command = Command::new(std::env::var_os("SIONNA_PYTHON")?);
            command
                .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/sionna_bp.py"))
                .arg(designs.join("c.frozen.txt"));
            Some((
                "Sionna",
                output(command.args(["2048", &case.ebn0_db.to_string(), "20"]))?
                    .lines()
                    .last()?
                    .parse()
                    .ok()?,
            ))
        }
    }
}

fn main() {
    let wanted: Vec<_> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    println!(
        "| Case | Frames/s | Peak MB, short and long run | Peer's frames/s | Ratio |\n| --- | --- | --- | --- | --- |"
    );
    for case in cases()
        .iter()
        .filter(|case| wanted.is_empty() || wanted.iter().any(|part| case.name.contains(part)))
    {
        let folder = tempfile::tempdir().expect("a temporary folder");
        let Some((rate, [short, long])) = measure(case, folder.path()) else {
            println!("| {} | did not run on this machine | | | |", case.name);
            continue;
        };
        let peer = time_peer(case, folder.path()).map_or(" |".into(), |(name, theirs)| {
            format!("{name} {theirs:.0} | {:.1}", rate / theirs)
        });
        println!("| {} | {rate:.0} | {short:.0}, {long:.0} | {peer} |", case.name);
    }
}
