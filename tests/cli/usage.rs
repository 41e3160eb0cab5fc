//! A newcomer's commands, and what comes out of them.

use crate::support::{EVERYTHING, Lab, SMALL};

#[test]
fn the_starter_runs_and_draws_its_curves() {
    let lab = Lab::new("mine");
    lab.run("new x.toml").expect(2, &["exists already"]);
    lab.ok("new first.toml");
    let ran = lab.ok("run first.toml");
    assert!(
        ran.out.contains("frame_errors")
            && ran.err.contains("simulate plain sc")
            && !ran.err.contains('\x1b')
    );
    let svg = lab.read("results/first/fer.svg");
    assert!(["10⁻³", "Frame error rate", "with crc, scl8"].iter().all(|text| svg.contains(text)));
    assert_eq!(lab.ok("show first.toml --format csv").out.lines().count(), 21);
    lab.run("show results/first/weights.parquet").expect(0, &["plain  8       96"]);
}

#[test]
fn bad_input_is_refused_before_any_work() {
    let lab = Lab::new(&SMALL.replace("list = 2", "list = 2000"));
    lab.run("run x.toml").expect(2, &["x.toml:10", "2000", "1 to 1024"]);
    lab.run("run absent.toml").expect(2, &["absent.toml"]);
    lab.run("run x.toml --shard 3/2").expect(2, &["I/N"]);
    assert!(!lab.path("results").exists());
}

#[test]
fn a_point_without_errors_is_an_upper_bound() {
    let lab = Lab::new(SMALL);
    lab.run("run x.toml --set simulate.ebn0_db=[2,30] --set simulate.stop.max_frames=1000")
        .expect(0, &["< 3.68e-3", "ended at max_frames"]);
    let point = &lab.rows("results/x", "points")[1];
    assert!(
        point["fer"].is_null()
            && point["fer_high"] == 0.003_682_084
            && point["stopped_by"] == "max_frames"
    );
    assert!(lab.read("results/x/README.md").contains("upper bound"));
}

#[test]
fn names_stay_text_and_stay_in_the_folder() {
    let name = "=../<script>|[a](b)";
    let lab = Lab::new(&format!(
        "title = \"<b>&\\u0007\"\nexport = \"{name}\"\n{}",
        SMALL
            .replace("code.c", &format!("code.\"{name}\""))
            .replace("\"c\"", &format!("\"{name}\""))
    ));
    lab.ok("run x.toml");
    for file in ["fer.svg", "README.md"] {
        let text = lab.read(&format!("results/x/{file}"));
        assert!(
            text.contains("&lt;script&gt;")
                && !text.contains("<script")
                && !text.contains("<b>")
                && !text.contains('\x07'),
            "{file}"
        );
    }
    assert!(lab.read("results/x/README.md").contains(r"\|\[a\](b)"));
    assert!(lab.ok("show x.toml --format csv").out.contains("\n'=../"));
    assert!(lab.files("").keys().all(|file| file == "x.toml"
        || file.starts_with("results/x/")
        || file.starts_with("results/.store/")));
}

#[test]
fn exported_designs_read_back_as_the_same_code() {
    let lab = Lab::new(EVERYTHING);
    lab.ok("run x.toml");
    let codes = lab.rows("results/x", "codes");
    for (name, k, file) in [
        ("auto", 16, "auto.txt"),
        ("auto", 16, "auto.frozen.txt"),
        ("auto", 16, "auto.pc"),
        ("nested", 20, "sequence.order.txt"),
        ("nested", 20, "sequence.pc"),
    ] {
        lab.write("y.toml", format!("[code.y]\nn = 32\nk = {k}\nconstruction = {{ kind = \"file\", path = \"results/x/designs/{file}\", bit_reversed = false }}"));
        lab.ok("run y.toml");
        let original = codes.iter().find(|code| code["code"] == name).unwrap();
        assert_eq!(
            lab.rows("results/y", "codes")[0]["information"],
            original["information"],
            "{file}"
        );
    }
}

#[test]
fn claims_get_their_verdicts_on_the_index_page() {
    let claim = |published| {
        format!(
            "[[claim]]\nname = \"About {published}\"\nof = {{ value = \"fer\", ebn0_db = 1.0 }}\npublished = {published}\nfactor = 2\n"
        )
    };
    let lab = Lab::new(&[SMALL.into(), claim(0.3), claim(0.01)].concat());
    lab.ok("run x.toml");
    let verdicts: Vec<_> =
        lab.rows("results/x", "claims").iter().map(|row| row["verdict"].clone()).collect();
    assert_eq!(verdicts, ["reproduced", "differs"]);
    assert!(lab.read("results/README.md").contains("| About 0.01 |"));
}

#[test]
fn timings_are_kept_apart_from_what_is_verified() {
    let lab = Lab::new(&format!(
        "{SMALL}[[latency]]\ncode = \"c\"\ndecoder = \"d\"\nchannel = \"awgn\"\nebn0_db = 2\nframes = 900\n"
    ));
    lab.ok("run x.toml");
    assert!(lab.read("results/x/timing/README.md").contains("depend on the machine"));
    assert_eq!(lab.rows("results/x", "latency")[0]["normalized"], 1.0);
    lab.ok("verify x.toml");
    // Here `verify` draws the page again without the times, and must still find its link to them.
    lab.ok("run x.toml --reuse results/x --out second");
    assert!(lab.read("second/x/README.md").contains("timing/README.md"));
    lab.run("verify second/x").expect(0, &["all that it holds is identical"]);
}

#[test]
fn completions_and_schema_are_printed() {
    let lab = Lab::new("");
    lab.run("completions bash").expect(0, &["--shard"]);
    let schema: serde_json::Value = serde_json::from_str(&lab.ok("schema").out).unwrap();
    assert_eq!(
        schema["properties"]["code"]["additionalProperties"]["properties"]["n"]["anyOf"][0]["maximum"],
        1 << 20
    );
}

#[cfg(not(feature = "mpi"))]
#[test]
fn a_build_without_mpi_refuses_every_kind_of_launcher() {
    let lab = Lab::new(SMALL);
    let under = |variables: &[(&str, &str)]| {
        crate::support::Ran::of(lab.command("run x.toml").envs(variables.iter().copied()))
    };
    for variable in ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"] {
        under(&[(variable, "2")]).expect(2, &["built without MPI"]);
    }
    under(&[("PMIX_RANK", "0"), ("SLURM_STEP_NUM_TASKS", "4")]).expect(2, &["built without MPI"]);
    under(&[("PMIX_RANK", "0"), ("SLURM_STEP_NUM_TASKS", "1")]).expect(0, &[]);
}

#[test]
fn a_stored_time_serves_only_its_own_instruction_set() {
    let latency =
        "[[latency]]\ncode = \"c\"\ndecoder = \"d\"\nchannel = \"awgn\"\nebn0_db = 2\nframes = 900";
    let lab = Lab::new(&format!("{SMALL}{latency}"));
    let stored_after = |flags: &str| {
        let ran = lab.ok(&format!("run x.toml {flags}"));
        (lab.files("results/.store/time").len(), ran.err.contains("with scalar"))
    };
    assert_eq!([stored_after("--simd scalar"), stored_after("--simd scalar")], [(1, true); 2]);
    let (entries, is_scalar) = stored_after("");
    assert_eq!(entries, if is_scalar { 1 } else { 2 });
}

#[test]
fn another_seed_leaves_out_curves_whose_flip_set_changed() {
    let lab = Lab::new(
        r#"channel.awgn.kind = "awgn"
        decoder.sc.kind = "sc"
        decoder.f = { kind = "sc-flip", attempts = 16, candidates = "flips" }
        code.nr = { n = 256, k = 112, crc = "crc16-5g", construction = "5g" }
        optimizer.flips = { kind = "flip-set", start = "nr", decoder = "sc", channel = "awgn", ebn0_db = 3.0, iterations = 50, confirm = false }
        simulate = [{ code = "nr", decoder = ["f", "sc"], channel = "awgn", ebn0_db = 3.0, stop.frame_errors = 3000 }]"#,
    );
    lab.ok("run x.toml");
    lab.run("verify x.toml --seed 2").expect(0, &["1 points compared, 1 left out"]);
}
