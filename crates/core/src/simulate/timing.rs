//! How long a decoder takes for a frame on this machine.

use super::{Detail, Estimate, Job, Link, Selection};
use crate::halt::{self, Halt};
use crate::simd::Simd;
use crate::units::Frames;
use std::process::Command;
use std::sync::Arc;

const PARTS: u64 = 9;

/// Microseconds in the decoder for each frame, on one thread with its vectors full: the median of
/// nine parts. The second least and second greatest enclose the true median 96 times in 100.
pub fn time_decoder(link: &Arc<Link>, frames: Frames, simd: Simd) -> Result<Estimate, Halt> {
    let size = frames.div_ceil(PARTS);
    let time = |part| {
        let job = Job {
            link: link.clone(),
            frames: Selection::Range(part * size..(part + 1) * size),
            detail: Detail::None,
        };
        halt::check()?;
        job.time_decoder(simd).map(|time| time.as_secs_f64() * 1e6 / size as f64)
    };
    let mut times = (0..PARTS).map(time).collect::<Result<Vec<_>, _>>()?;
    times.sort_by(f64::total_cmp);
    Ok(Estimate { value: times[4], low: times[1], high: times[7] })
}

/// What tells this machine from others that share its store: its name and its processor's.
pub fn machine_name() -> String {
    let processors = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = processors.lines().find(|line| line.starts_with("model name")).unwrap_or_default();
    let from_command = || String::from_utf8(Command::new("hostname").output().ok()?.stdout).ok();
    let host = std::fs::read_to_string("/proc/sys/kernel/hostname").ok().or_else(from_command);
    format!("{} {} {model}", host.unwrap_or_default().trim(), std::env::consts::ARCH)
}
