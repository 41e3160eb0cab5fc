//! PAC codes, polar subcodes and their files.

use crate::outside;
use crate::support::Lab;
use serde_json::Value;
use std::collections::BTreeMap;

const PAC: &str = r#"
code.c = { n = 128, k = 64, construction = "reed-muller", precoder = { kind = "convolution", taps = "1011011" } }
weights = [{ code = "c" }]
"#;

const SUBCODE: &str = r#"
export = "c"
channel.awgn.kind = "awgn"
decoder.d = { kind = "scl", list = 4 }
simulate = [{ code = "c", decoder = "d", channel = "awgn", ebn0_db = 1.0 }]
[code.c]
n = 16
k = 5
construction = { kind = "explicit", information = [7, 11, 13, 14, 15] }
precoder = { kind = "constraints", sums = { 9 = [7], 12 = [7, 11] } }
"#;

/// The weights of each code in turn, with their exact counts.
fn spectrum(lab: &Lab, flags: &str) -> Vec<(u64, u64)> {
    lab.ok(&format!("run x.toml {flags}"));
    let line = |row: &Value| {
        assert_eq!(row["exact"], true);
        (row["weight"].as_u64().unwrap(), row["count"].as_u64().unwrap())
    };
    lab.rows("results/x", "weights").iter().map(line).collect()
}

/// The counts are those of Zunker, Geiselhart and ten Brink's program PTPC.
#[test]
fn pac_codes_have_their_published_weights_in_each_notation() {
    let lab = Lab::new(PAC);
    assert_eq!(spectrum(&lab, ""), [(16, 3120)]);
    assert_eq!(spectrum(&lab, "--set code.c.precoder.taps=\"1101101\""), [(16, 10264)]);
    for taps in ["octal = \"133\"", "taps = \"0o133\"", "taps = [1, 0, 1, 1, 0, 1, 1, 0]"] {
        let lab = Lab::new(&PAC.replace("taps = \"1011011\"", taps));
        assert_eq!(spectrum(&lab, "--set code.c={n=32,k=16}"), [(8, 364)]);
    }
}

#[test]
fn an_extended_bch_subcode_has_the_distance_of_its_supercode() {
    let lab = Lab::new(
        "code.c = { n = 64, k = 32, construction = { kind = \"ebch-subcode\", distance = 12 } }\n\
         weights = [{ code = \"c\" }]",
    );
    let [(weight, count)] = spectrum(&lab, "")[..] else { panic!() };
    assert!(weight == 12 && count < 30_240 / 4, "{count}");
    lab.run("plan x.toml --set code.c.k=37").expect(2, &["dimension 36", "needs 37"]);
}

#[test]
fn an_exported_design_is_read_back_as_the_same_code() {
    let with_crc = "--set code.c={k=3,crc={bits=2,poly=3}}";
    let convolution = "precoder = { kind = \"convolution\", taps = \"1101\" }";
    let own_precoder = SUBCODE.lines().last().unwrap();
    for precoder in [own_precoder, convolution] {
        let lab = Lab::new(&SUBCODE.replace(own_precoder, precoder));
        lab.ok(&format!("run x.toml {with_crc}"));
        assert!(!lab.path("results/x/designs/c.pc").exists());
        for file in ["c.txt", "c.frozen.txt"] {
            let head = SUBCODE.split("construction").next().unwrap();
            let path = format!("results/x/designs/{file}");
            lab.write(
                "y.toml",
                format!("{head}construction = {{ kind = \"file\", path = \"{path}\" }}"),
            );
            lab.ok(&format!("run y.toml {with_crc}"));
            assert_eq!(lab.files("results/y/designs"), lab.files("results/x/designs"));
            assert_eq!(lab.rows("results/y", "points"), lab.rows("results/x", "points"));
        }
    }
}

#[test]
fn constraints_are_read_from_a_file_in_the_usual_notations() {
    let lab = Lab::new(&SUBCODE.replace("sums = { 9 = [7], 12 = [7, 11] }", "path = \"sums.txt\""));
    for text in [
        "u9 = u7\nu12 = u7 + u11\n",
        "# A subcode\r\nu(9) = u(7); u(12) = u(9) ^ u(11)\r\nu10 = 0\r\n",
        "9:7 12:7+11",
    ] {
        lab.write("sums.txt", text);
        lab.ok("run x.toml");
        assert_eq!(lab.read("results/x/designs/c.constraints.txt"), "u9 = u7\nu12 = u7 + u11\n");
    }
    for (text, words) in [
        ("u9 = u7\nu12 = u13", ["line 2", "not an earlier bit"]),
        ("u9 = u7\n\nu13 = u7", ["line 3", "information bit"]),
        ("u9 = u7\nu9 = u7", ["line 2", "line 1 too"]),
        ("u99 = u7", ["line 1", "beyond"]),
        ("u9 = u7 + 1", ["line 1", "not a constraint"]),
        ("# nothing", ["sums.txt", "no constraint"]),
    ] {
        lab.write("sums.txt", text);
        lab.run("plan x.toml").expect(2, &words);
    }
}

#[test]
fn a_bad_precoder_is_refused_with_its_line() {
    let own_precoder = SUBCODE.lines().last().unwrap();
    for (keys, cause) in [
        ("kind = \"constraints\", sums = { 9 = [11] }", "not an earlier bit"),
        ("kind = \"constraints\", sums = { 9 = [9] }", "not an earlier bit"),
        ("kind = \"constraints\", sums = { 13 = [7] }", "information bit"),
        ("kind = \"constraints\", sums = { 16 = [7] }", "not a position"),
        ("kind = \"constraints\", sums = { 9 = [7, 7] }", "repeated"),
        ("kind = \"constraints\"", "`sums` or `path`"),
        ("kind = \"convolution\", taps = \"0101\"", "start with 0"),
        ("kind = \"convolution\", taps = \"133\"", "octal"),
        ("kind = \"convolution\", octal = \"19\"", "not octal"),
        ("kind = \"convolution\"", "`taps` or `octal`"),
    ] {
        let lab = Lab::new(&SUBCODE.replace(own_precoder, &format!("precoder = {{ {keys} }}")));
        lab.run("plan x.toml").expect(2, &[cause, "x.toml:10"]);
    }
    let lab = Lab::new(SUBCODE);
    lab.run("plan x.toml --set code.c.systematic=true").expect(2, &["cannot be systematic"]);
    lab.run("plan x.toml --set decoder.d={kind=\"bp\",iterations=5}").expect(2, &["constraint"]);
}

/// The keys of each code that curves.md defines, and of those that it names. Constraints are written
/// into the lab as they stand there.
fn outside_codes(lab: &Lab) -> BTreeMap<String, String> {
    const TAPS: &str = "precoder = { kind = \"convolution\", taps = \"1011011\" }";
    let notes = std::fs::read_to_string(outside::path("curves.md")).unwrap();
    let mut codes = BTreeMap::new();
    for [before, block] in notes.split("```").collect::<Vec<_>>().as_chunks().0 {
        let name = before.trim_end().rsplit('`').nth(1).unwrap();
        let (set, precoder) =
            block.split_once("dynamic:").or(block.split_once("convolution")).unwrap();
        let range = |word: &str| {
            let (first, last) = word.split_once('-').unwrap_or((word, word));
            first.parse::<usize>().unwrap()..=last.parse().unwrap()
        };
        let set: Vec<_> = set.split_whitespace().skip(1).flat_map(range).collect();
        lab.write(name, precoder);
        let from_file = format!("precoder = {{ kind = \"constraints\", path = \"{name}\" }}");
        let precoder = if name.starts_with("pac") { TAPS } else { &from_file };
        let n = 2 * set.len();
        let k = set.len();
        let construction =
            format!("construction = {{ kind = \"explicit\", information = {set:?} }}");
        codes.insert(name.to_owned(), format!("n = {n}, k = {k}, {construction}, {precoder}"));
    }
    let pac = format!("n = 128, k = 64, construction = \"reed-muller\", {TAPS}");
    codes.insert("PAC(128,64) RM profile taps 1011011".to_owned(), pac);
    for (n, k, bits) in [(64, 32, 6), (256, 128, 11), (256, 171, 11)] {
        codes.insert(
            format!("5G sequence N={n} with {k} payload bits + CRC-{bits}"),
            format!("n = {n}, k = {k}, construction = \"5g\", crc = \"crc{bits}-5g\""),
        );
    }
    codes
}

#[test]
#[ignore = "needs outside data; `just conformance DIR` runs it"]
fn outside_weights_of_subcodes_agree() {
    let lab = Lab::new("");
    let codes = outside_codes(&lab);
    for (name, most, lines) in [
        ("PAC(128,64) RM profile taps 1011011", 18, &[(16, 3120), (18, 2696)][..]),
        ("you-128-64", 16, &[(16, 10648)]),
        ("ebch-subcode-64-32", 14, &[(12, 3520), (14, 24960)]),
        ("pac-256-128", 16, &[(16, 13200)]),
    ] {
        let weights = format!("weights = [{{ code = \"c\", max_weight = {most} }}]");
        lab.write("x.toml", format!("code.c = {{ {} }}\n{weights}", codes[name]));
        assert_eq!(spectrum(&lab, ""), lines, "{name}");
    }
}

#[test]
#[ignore = "needs outside data; `just conformance DIR` runs it"]
fn outside_error_rates_of_precoded_codes_agree() {
    let lab = Lab::new("");
    let codes = outside_codes(&lab);
    let mut rows = [outside::curves("pac"), outside::curves("subcodes")].concat();
    let number = |row: &BTreeMap<String, String>, column: &str| row[column].parse::<f64>().unwrap();
    rows.retain(|row| row["decoder"].contains("SC") && number(row, "fer") >= 1e-3);
    let mut file = String::from("channel.awgn.kind = \"awgn\"\n");
    let mut points = String::new();
    for (index, row) in rows.iter().enumerate() {
        let digits =
            row["decoder"].split(|c: char| !c.is_ascii_digit()).find(|run| !run.is_empty());
        let code = &codes[&row["code"]];
        let list = digits.unwrap();
        let snr = &row["x_db"];
        file += &format!(
            "code.c{index} = {{ {code} }}\ndecoder.d{index} = {{ kind = \"scl\", list = {list} }}\n"
        );
        let most = 640_000 / list.parse::<u32>().unwrap();
        points += &format!(
            "[[simulate]]\ncode = \"c{index}\"\ndecoder = \"d{index}\"\nchannel = \"awgn\"\nebn0_db = {snr}\n\
             stop = {{ frame_errors = 300, max_frames = {most} }}\n"
        );
    }
    lab.write("x.toml", file + &points);
    lab.ok("run x.toml");
    let ours = lab.rows("results/x", "points");
    let mut disagreeing = Vec::new();
    let mut ratio = 0.0;
    assert!(ours.len() == rows.len() && rows.len() > 100);
    for (ours, row) in ours.iter().zip(&rows) {
        let counts = ["frame_errors", "frames"].map(|column| ours[column].as_f64().unwrap());
        let theirs = ["frame_errors", "frames"].map(|column| number(row, column));
        ratio += counts[0] / counts[1] / number(row, "fer") / rows.len() as f64;
        if outside::chance_of_difference(counts, theirs) < 1e-3 / rows.len() as f64 {
            disagreeing.push(format!("{counts:?} against {row:?}"));
        }
    }
    println!("PAC codes and subcodes: {} points, mean ratio of FERs {ratio:.3}", rows.len());
    assert_eq!(disagreeing, [""; 0]);
}
