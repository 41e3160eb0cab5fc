//! What a person sees. util-linux's `script` provides the terminal.

use crate::support::{BINARY, EVERYTHING, Lab, Ran, SMALL};

/// All that the command writes, without colours.
fn on_terminal(lab: &Lab, columns: usize, arguments: &str) -> String {
    let command = format!("stty cols {columns} rows 50; '{BINARY}' {arguments}");
    let mut script = lab.program("script");
    script.args(["--quiet", "--return", "--command", &command, "/dev/null"]);
    Ran::of(script.envs([("NO_COLOR", "1"), ("TERM", "xterm")]))
        .expect(0, &[])
        .out
        .replace("\r\n", "\n")
}

#[test]
fn every_table_fits_the_width() {
    let name = "a_very_long_name_".repeat(9);
    let lab =
        Lab::new(&format!("{EVERYTHING}\n[code.{name}]\nn = 32\nk = 8\nconstruction = \"5g\"\n"));
    lab.ok("run x.toml");
    let tables = lab.tables("results/x");
    let each =
        tables.as_object().unwrap().keys().map(|table| format!("show x.toml --table {table}"));
    for arguments in
        each.chain(["run x.toml 2> log", "show x.toml", "new --from"].map(String::from))
    {
        for columns in [80, 120] {
            let out = on_terminal(&lab, columns, &arguments);
            let widest = out.lines().map(|line| line.chars().count()).max().unwrap();
            assert!((10..=columns).contains(&widest), "{arguments}:\n{out}");
        }
    }
}

#[test]
fn curves_come_before_verdicts_and_plots_and_a_pipe_gets_every_column() {
    let claim = "[[claim]]\nname = \"It works\"\nof = { value = \"fer\" }\npublished = 0.9\nrelation = \"at-most\"";
    let lab = Lab::new(&format!("{SMALL}{claim}"));
    let piped = lab.ok("run x.toml").out;
    let point = &lab.rows("results/x", "points")[1];
    let fer = format!("{:.2e}", point["fer"].as_f64().unwrap());
    let [errors, frames] = ["frame_errors", "frames"].map(|column| point[column].to_string());
    for arguments in ["run x.toml 2> log", "show x.toml"] {
        let out = on_terminal(&lab, 80, arguments);
        let mut rest = &*out;
        for text in [
            "c (n = 64, k = 32), d, awgn",
            &fer,
            &errors,
            &frames,
            "reproduced  It works",
            "results/x/fer.svg",
        ] {
            rest = rest.split_once(text).unwrap_or_else(|| panic!("no {text} in\n{out}")).1;
        }
    }
    assert!(piped.contains("stopped_by"));
    assert_eq!(on_terminal(&lab, 80, "run x.toml --wide 2> log"), piped);
    assert_eq!(on_terminal(&lab, 80, "show x.toml --wide"), lab.ok("show x.toml").out);
}

#[test]
fn progress_gives_the_time_left() {
    let lab = Lab::new(SMALL);
    let endless = "run x.toml --threads 1 --set simulate.stop.frame_errors=1e15 --set simulate.stop.max_frames=1e15";
    // The brackets keep the pattern from finding itself, since `script` records its command.
    let stop = "& until grep -q 'years lef[t]' screen; do sleep 0.1; done; kill $!; wait";
    let command = format!("stty cols 80 rows 50; timeout 60 '{BINARY}' {endless} {stop}");
    let mut script = lab.program("timeout");
    script.args(["70", "script", "--quiet", "--flush", "--command", &command, "screen"]);
    Ran::of(script.env("TERM", "xterm")).expect(0, &["stages", ", about ", "years left"]);
}
