//! Signals, kills, full disks and damage lose nothing and never give a wrong number.

use crate::support::{BINARY, EVERYTHING, Lab, Ran, SMALL};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

const ENDLESS: &str = "run x.toml --set simulate.stop={frame_errors=1e15,max_frames=1e15}";

fn spawn(lab: &Lab, arguments: &str) -> Child {
    lab.command(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
}

pub fn wait_for_checkpoint(lab: &Lab, folder: &str) {
    let started = Instant::now();
    while lab.files(folder).keys().all(|name| name.ends_with("partial")) {
        assert!(started.elapsed() < Duration::from_secs(120), "no checkpoint appeared");
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[test]
fn a_signal_leaves_partial_results_and_a_checkpoint() {
    for signal in ["-INT", "-TERM"] {
        let lab = Lab::new(SMALL);
        let mut child = spawn(&lab, ENDLESS);
        wait_for_checkpoint(&lab, "results/.store/point");
        lab.run("run x.toml").expect(1, &["another run is writing"]);
        Ran::of(lab.program("sh").args(["-c", &format!("kill {signal} {}", child.id())]))
            .expect(0, &[]);
        assert_eq!(child.wait().unwrap().code(), Some(130));
        let point = &lab.rows("results/x", "points")[0];
        assert!(point["stopped_by"] == "interrupted" && point["frames"].as_u64() > Some(0));
        assert!(
            lab.read("results/x/README.md").contains("Partial")
                && lab.read("results/x/fer.svg").contains("partial")
        );
        lab.run(&ENDLESS.replace("run", "plan")).expect(0, &["begun"]);
        lab.ok("run x.toml");
        lab.ok("run x.toml --out fresh");
        assert_eq!(lab.files("results/x"), lab.files("fresh/x"));
    }
}

/// Every optimizer and some long points, killed at seeded moments of a run, up to three times over.
#[test]
fn killed_runs_end_with_the_bytes_of_an_undisturbed_one() {
    let lab = Lab::new(EVERYTHING);
    let run = "run x.toml --set optimizer.*.budget_frames=250_000 --set simulate.1.stop={frame_errors=1e9,max_frames=300_000}";
    let started = Instant::now();
    lab.ok(&format!("{run} --out whole"));
    let duration = started.elapsed();
    let mut killed = 0;
    for round in 0..10u8 {
        for share in &blake3::hash(&[round]).as_bytes()[..3] {
            let mut child = spawn(&lab, &format!("{run} --out {round}"));
            std::thread::sleep(duration * u32::from(*share) / 400);
            child.kill().unwrap();
            killed += usize::from(child.wait().unwrap().code().is_none());
        }
        lab.ok(&format!("{run} --out {round}"));
        assert_eq!(lab.files(&format!("{round}/x")), lab.files("whole/x"), "round {round}");
    }
    assert!(killed >= 5);
}

#[test]
fn a_killed_search_keeps_its_journal() {
    let lab = Lab::new(&format!(
        "{SMALL}[optimizer.o]\nkind = \"genetic\"\nstart = \"c\"\ndecoder = \"d\"\nchannel = \"awgn\"\nebn0_db = 2\nbudget_frames = 1e12\n"
    ));
    let mut child = spawn(&lab, "run x.toml");
    wait_for_checkpoint(&lab, "results/.store/journal");
    child.kill().unwrap();
    child.wait().unwrap();
    let run = "run x.toml --set optimizer.o.budget_frames=1e8 --set optimizer.o.generations=3";
    lab.ok(run);
    lab.ok(&format!("{run} --out fresh"));
    assert_eq!(lab.files("results/x"), lab.files("fresh/x"));
}

#[test]
fn a_damaged_store_entry_is_reported_and_computed_again() {
    let lab = Lab::new(EVERYTHING);
    lab.ok("run x.toml");
    let expected = lab.files("results/x");
    for (index, name) in
        lab.files("results/.store").into_keys().enumerate().filter(|(index, _)| index % 2 == 0)
    {
        let text = lab.read(&format!("results/.store/{name}"));
        let (heading, body) = text.split_once('\n').unwrap_or_default();
        let damaged = [
            format!("{heading}\n{}", body.replacen('1', "2", 1)),
            text[..text.len() / 2].into(),
            String::new(),
        ];
        lab.write(&format!("results/.store/{name}"), &damaged[index % 3]);
    }
    lab.run("run x.toml").expect(0, &["is damaged"]);
    assert_eq!(lab.files("results/x"), expected);
}

/// A limit on the size of files makes writes fail as a full disk does.
#[test]
fn a_failing_disk_leaves_the_earlier_results_whole() {
    let lab = Lab::new(SMALL);
    lab.ok("run x.toml");
    let earlier = lab.files("results/x");
    for blocks in [0, 8] {
        let script =
            format!("trap '' XFSZ; ulimit -f {blocks}; exec '{BINARY}' run x.toml --set seed=2");
        Ran::of(lab.program("sh").args(["-c", &script])).expect(1, &["cannot write"]);
        assert_eq!(lab.files("results/x"), earlier);
    }
    lab.run("run x.toml --out x.toml/below").expect(1, &["cannot write", "x.toml/below"]);
}

#[test]
fn only_files_that_polarlab_wrote_are_replaced_or_removed() {
    let lab = Lab::new(&format!("{SMALL}[[plot]]\nname = \"old\"\n"));
    lab.write("results/x/README.md", "mine");
    lab.run("run x.toml").expect(1, &["README.md was not written by polarlab"]);
    std::fs::rename(lab.path("results/x/README.md"), lab.path("results/x/mine.svg")).unwrap();
    lab.ok("run x.toml");
    lab.ok("run x.toml --set plot.name=new");
    let plots: Vec<_> =
        lab.files("results/x").into_keys().filter(|name| name.ends_with(".svg")).collect();
    assert_eq!(plots, ["mine.svg", "new.svg"]);
    lab.run("run x.toml --set plot.name=mine").expect(1, &["mine.svg was not written by polarlab"]);
    assert_eq!(lab.read("results/x/mine.svg"), "mine");
}
