//! Files and keys as people publish them: each gives the result of a clean one, or a refusal that
//! names the cause and the key that settles it.

use crate::support::{Lab, SMALL, contents, repository};

/// A folder with the files of one case under `tests/fixtures/input`.
fn case(name: &str) -> Lab {
    let lab = Lab::new("");
    for (file, bytes) in contents(&repository("tests/fixtures/input").join(name)) {
        lab.write(&file, bytes);
    }
    lab
}

const RUN: &str = "run e.toml --threads 1 --set simulate.stop.max_frames=64";

#[test]
fn published_habits_give_the_clean_result() {
    let (ber, fer) =
        ("[[1.0, 0.13], [2.0, 0.042], [3.0, 0.0061]]", "[[1.0, 0.47], [2.0, 0.146], [3.0, 0.022]]");
    let (set, order) = ("information = [3, 5, 6, 7]", "order = [7, 6, 5, 3, 4, 2, 1, 0]");
    let cases = [
        ("code-bit-string", set, "a mask whose 4 ones are the information positions"),
        ("code-json-object", set, "the list `frozen`, 4 frozen positions, counted from 0"),
        ("code-pc-no-length", order, "an order of 8 positions, best first, counted from 0"),
        ("code-plus-one", order, "worst first, counted from 0, in natural order"),
        ("code-rank-index-columns", order, "beside a column that counts them"),
        ("code-shortened-false-alarm", "[5, 6, 7, 9, 10, 11]", "6 information positions"),
        ("crc-bit-vector", "crc = { bits = 4, poly = 3 }", ""),
        ("crc-name-hint", "crc = \"CRC11\"", ""),
        ("curve-aff3ct-bec", "[[0.3, 0.01], [0.4, 0.2]]", "2 points"),
        ("curve-percent-header", ber, "Eb/N0 from column 1 (`EbN0`) and BER from column 2 (`BER`)"),
        ("curve-pgfplots", fer, "3 points, Eb/N0 from column 1 and FER from column 2"),
        ("curve-spaced-header-footer", fer, "column 1 (`Eb/N0 (dB)`)"),
        ("curve-unit-in-header", ber, "BER from column 2 (`BER`)"),
        ("design-sigma", "design_sigma = 0.87", ""),
    ];
    for (name, resolved, reading) in cases {
        let lab = case(name);
        lab.run("plan e.toml").expect(0, &[reading]);
        assert!(!lab.ok(RUN).err.contains("warning"), "{name}");
        let written = lab.read("results/e/experiment.toml");
        assert!(written.contains(resolved), "{name}: {written}");
    }
}

#[test]
fn a_refusal_names_the_cause_and_the_setting_that_settles_it() {
    let cases: [(&str, &[&str], &str); 9] = [
        ("claim-on-erasure-axis", &["`within_db`", "`erasure`"], ""),
        (
            "code-mask-inverted",
            &["look like the frozen", "holds = \"frozen\""],
            "code.c.construction.holds=frozen",
        ),
        ("code-mat-file", &[".mat", "writematrix"], ""),
        (
            "code-order-backwards-hint",
            &["holds = \"worst-first\""],
            "code.c.construction.holds=worst-first",
        ),
        (
            "code-reversed-low-rate",
            &["bit_reversed = true"],
            "code.c.construction.bit_reversed=true",
        ),
        (
            "code-scores",
            &["score for each position", "error-rates"],
            "code.c.construction.holds=error-rates",
        ),
        ("crc-even-poly", &["constant term", "Koopman", "poly = 0x4D"], "code.c.crc.poly=0x4D"),
        (
            "curve-other-heading",
            &["Es/N0", "BER", "Eb/N0", "FER"],
            "published.p={axis=\"esn0_db\",metric=\"ber\"}",
        ),
        ("curve-two-curves", &["several curves", "`select`"], "published.p.select.decoder=A"),
    ];
    for (name, words, setting) in cases {
        let lab = case(name);
        lab.run("plan e.toml").expect(2, words);
        if !setting.is_empty() {
            lab.ok(&format!("plan e.toml --set {setting}"));
        }
    }
    let lab = case("curve-no-header");
    lab.run("plan e.toml").expect(2, &["no header", "from \"1\" to \"3\""]);
    lab.ok("plan e.toml --set published.p={x=\"1\",y=\"3\"}");
}

#[test]
fn a_row_that_is_left_out_is_named_on_every_run() {
    let lab = case("curve-pgfplots");
    lab.write("curve.txt", "1 0.47\n2 0.146\n3 NaN\n");
    lab.run(RUN).expect(0, &["warning: curve.txt (published.p): line 3 has `NaN`"]);
}

fn with_crc(crc: &str) -> Lab {
    Lab::new(&SMALL.replace("k = 32", &format!("k = 32\ncrc = {crc}")))
}

#[test]
fn every_spelling_of_a_crc_or_a_design_point_gives_the_same_stages() {
    let spellings = [
        "\"CRC6\"",
        "\"6\"",
        "\"crc-6/nr\"",
        "\"x^6 + x^5 + 1\"",
        "\"g(D) = 1 + D⁵ + D^{6}\"",
        "\"1100001\"",
        "[1, 1, 0, 0, 0, 0, 1]",
        "[6, 5, 0]",
        "{ poly = \"z**6+z**5+1\" }",
        "{ bits = 6, poly = [1, 1, 0, 0, 0, 0, 1] }",
    ];
    let lab = with_crc("{ bits = 6, poly = 0x21 }");
    let is_stored = |text: String| {
        lab.write("x.toml", &text);
        assert!(!lab.ok("plan x.toml").out.contains("to do"), "{text}");
    };
    lab.ok("run x.toml --threads 1");
    spellings.into_iter().for_each(|crc| is_stored(with_crc(crc).read("x.toml")));

    let designed = |key: &str| SMALL.replace("\"5g\"", &format!("\"gaussian\", {key}"));
    lab.write("x.toml", designed("design_esn0_db = -3.010299956639812"));
    lab.ok("run x.toml --threads 1");
    is_stored(designed("design_sigma = 1"));
}

#[test]
fn a_crc_that_is_ambiguous_or_wrong_is_refused() {
    let cases: [(&str, &[&str]); 7] = [
        ("\"CRC16\"", &["several", "`crc16-5g`", "`crc16-ibm`"]),
        ("\"CRC24\"", &["`crc24a-5g`", "`crc24c-5g`"]),
        ("\"crc11-umts\"", &["unknown", "one of `crc11-5g` (0x621), or"]),
        ("\"x^3 + x\"", &["constant term"]),
        ("\"x^65 + 1\"", &["1 to 64"]),
        ("{ bits = 4, poly = [1, 0, 1, 1] }", &["degree 3", "`bits` is 4"]),
        ("{ bits = 16, poly = 0x8408 }", &["reflected, 0x1021"]),
    ];
    for (crc, words) in cases {
        with_crc(crc).run("plan x.toml").expect(2, words);
    }
}
