//! Real ranks on this machine, under Open MPI's `mpirun`. `POLARLAB_MPI` names a build with the
//! `mpi` feature; `just test-mpi` makes one. The plain runs use the default build.

use crate::support::{EVERYTHING, Lab, Ran, SMALL, repository};
use crate::survival::wait_for_checkpoint;
use std::process::{Command, Stdio};

fn binary() -> String {
    std::env::var("POLARLAB_MPI").expect("POLARLAB_MPI names a polarlab that was built with MPI")
}

/// The ranks talk through shared memory, and their launcher over loopback only.
fn mpirun(lab: &Lab, arguments: &str) -> Command {
    let mut command = lab.program("mpirun");
    command.args("--oversubscribe --bind-to none --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo".split(' '));
    command.envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")]);
    command.args(
        arguments
            .split_whitespace()
            .map(|word| if word == "polarlab" { binary() } else { word.to_owned() }),
    );
    command
}

#[test]
#[ignore = "needs Open MPI; `just test-mpi` runs it"]
fn any_number_of_ranks_gives_the_bytes_of_a_plain_run() {
    let lab = Lab::new(EVERYTHING);
    lab.ok("run x.toml --out plain");
    for ranks in [1, 2, 5] {
        let arguments = format!("-n {ranks} polarlab run x.toml --threads 1 --out {ranks}");
        Ran::of(&mut mpirun(&lab, &arguments)).expect(0, &[&format!("on {ranks} threads")]);
        assert_eq!(lab.files(&ranks.to_string()), lab.files("plain"));
    }
}

#[test]
#[ignore = "needs Open MPI; `just test-mpi` runs it"]
fn every_rank_runs_a_decoder_of_ones_own() {
    let lab = Lab::new(
        "code.c = { n = 64, k = 32, construction = '5g' }\nchannel.awgn.kind = 'awgn'\n\
         decoder.own = { kind = 'program', command = ['./sc'] }\n\
         simulate = [{ code = 'c', decoder = 'own', channel = 'awgn', ebn0_db = [3, 5.5] }]",
    );
    let source = repository("docs/examples/plugins/sc.c");
    Ran::of(lab.program("cc").args(["-O2", "-o", "sc"]).arg(source)).expect(0, &[]);
    lab.ok("run x.toml --allow-code --out plain");
    Ran::of(&mut mpirun(&lab, "-n 3 polarlab run x.toml")).expect(2, &["--allow-code"]);
    Ran::of(&mut mpirun(&lab, "-n 3 polarlab run x.toml --allow-code --threads 1")).expect(0, &[]);
    assert_eq!(lab.files("results/x"), lab.files("plain/x"));
}

#[test]
#[ignore = "needs Open MPI; `just test-mpi` runs it"]
fn only_rank_0_needs_the_files() {
    let lab = Lab::new(SMALL);
    std::fs::create_dir(lab.path("empty")).unwrap();
    Ran::of(&mut mpirun(&lab, "-n 1 polarlab run x.toml : -n 2 -wdir empty polarlab run x.toml"))
        .expect(0, &["results are in"]);
    assert!(lab.files("empty").is_empty());
    Ran::of(&mut mpirun(&lab, "-n 2 polarlab run absent.toml")).expect(2, &["absent.toml"]);
}

#[test]
#[ignore = "needs Open MPI; `just test-mpi` runs it"]
fn ranks_of_different_versions_are_refused() {
    let lab = Lab::new(SMALL);
    let arguments =
        "-n 1 polarlab run x.toml : -n 1 env POLARLAB_BUILD=patched polarlab run x.toml";
    Ran::of(&mut mpirun(&lab, arguments)).expect(1, &["rank 1 runs", "patched"]);
    assert!(!lab.path("results").exists());
}

#[test]
#[ignore = "needs Open MPI; `just test-mpi` runs it"]
fn a_restart_resumes_after_a_rank_is_killed() {
    let lab = Lab::new(SMALL);
    let endless = "run x.toml --threads 1 --set simulate.stop={frame_errors=1e15,max_frames=1e15}";
    lab.write("rank.sh", format!("echo $$ > pid; exec '{}' \"$@\"", binary()));
    let mut launcher =
        mpirun(&lab, &format!("-n 2 polarlab {endless} : -n 1 sh rank.sh {endless}"));
    let mut child =
        launcher.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_for_checkpoint(&lab, "results/.store/point");
    Ran::of(lab.program("sh").args(["-c", "kill -9 $(cat pid)"])).expect(0, &[]);
    assert!(!child.wait().unwrap().success());
    lab.run("plan x.toml --set simulate.stop={frame_errors=1e15,max_frames=1e15}")
        .expect(0, &["begun"]);
    let finite = "run x.toml --set simulate.stop={frame_errors=1e15,max_frames=8e6}";
    Ran::of(&mut mpirun(&lab, &format!("-n 3 polarlab {finite} --threads 1"))).expect(0, &[]);
    lab.ok(&format!("{finite} --out plain"));
    assert_eq!(lab.files("results/x"), lab.files("plain/x"));
}

#[test]
#[ignore = "needs Open MPI; `just test-mpi` runs it"]
fn ranks_whose_arguments_differ_are_refused_unless_they_are_shards() {
    let lab = Lab::new(SMALL);
    let ranks = |first: &str, second: &str| {
        let arguments =
            format!("-n 1 polarlab run x.toml {first} : -n 1 polarlab run x.toml {second}");
        Ran::of(&mut mpirun(&lab, &arguments))
    };
    ranks("", "--set seed=2").expect(2, &["arguments differ", "seed=2"]);
    assert!(!lab.path("results").exists());
    ranks("--threads 1", "--threads 2").expect(0, &["on 3 threads"]);
    ranks("--shard 1/2 --out a", "--shard 2/2 --out b").expect(0, &["shard 1/2", "shard 2/2"]);
    lab.ok("merge a b --out merged");
    assert_eq!(lab.files("merged/x"), lab.files("results/x"));
    let mut task = lab.program(&binary());
    task.args("run x.toml --shard 2/2 --out c".split(' ')).env("PMIX_RANK", "1");
    Ran::of(&mut task).expect(0, &["shard 2/2"]);
}
