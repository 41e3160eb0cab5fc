use super::*;
use crate::testing::{assert_mentions, cases};
use proptest::prelude::*;
use serde::Deserialize;
use serde_json::{Value, json};

const CURVE: [[f64; 2]; 3] = [[1.0, 0.47], [1.5, 0.146], [2.0, 0.022]];

fn read_with(text: &str, mut keys: Value) -> Result<(Vec<[f64; 2]>, Reading), String> {
    keys.as_object_mut().unwrap().entry("metric").or_insert("fer".into());
    read(text, &WantedCurve::deserialize(keys).unwrap())
        .map_err(|(cause, fix)| format!("{cause}; {fix}"))
}

fn read_curve(text: &str) -> Result<Vec<[f64; 2]>, String> {
    read_with(text, json!({})).map(|(points, _)| points)
}

#[test]
fn curve_files_in_every_form_give_one_curve() {
    let forms = [
        "1.5,0.1\n2,0.01\n",
        "2, 1e-2\n1.5, 1E-1",
        "My figure\n\nEb/N0 (dB);BER;FER\n1,5;0,02;0,1\n;;\n2;0,001;1,00E-02\n",
        "\"x\",\"y\"\n\"1,5\",\"0,1\"\n\"2\",\"0,01\"",
        "# digitized\n1.5 0.1\n2   0.01",
        "ebn0\tfer\n1.5\t0.1\n2\t0.01\n2.5\t\n",
        "title=a || b\n# Es/N0 | Eb/N0 || FRA | BER | FER || THR\n# (dB) | (dB) || | | || (Mb/s)\n -1.5 | 1.50 || 9 | 0.02 | 1.0e-01 || 3\n -1 | 2.00 || 9 | 0.001 | 1e-02 || 3\n",
    ];
    for text in forms {
        assert_eq!(read_curve(text), Ok(vec![[1.5, 0.1], [2.0, 0.01]]), "{text}");
    }
    assert_mentions(&read_curve("ebn0,fer\n1,5,0,1\n").unwrap_err(), &["line 2", "decimal comma"]);
    assert_mentions(&read_curve("ebn0,fer\nn/a,0.1\n2,0.01").unwrap_err(), &["line 2", "n/a"]);
    assert_mentions(&read_curve("ebn0,ber\n1.5,0.1\n").unwrap_err(), &["`fer`"]);
    assert_mentions(
        &read_curve("ebn0,fer\n1.5,0.1\n2,oops\n3,0.1").unwrap_err(),
        &["line 3", "oops"],
    );
}

#[test]
fn headers_footers_and_markup_leave_the_curve_as_it_is() {
    let forms = [
        "% EbN0 BER FER\n1 .1 .47\n1.5 .04 .146\n2 .006 .022",
        "# Our run\n# Eb/N0 [dB], BLER, BER\n# seed 3\n1, .47, .1\n1.5, .146, .04\n2, .022, .006",
        "Eb/N0 in dB Bit error rate Frame error rate\n1 .1 .47\n1.5 .04 .146\n2 .006 .022",
        "\"Eb/N0 dB\" \"SC FER\" \"SC BER\"\n1 .47 .1\n1.5 .146 .04\n2 .022 .006",
        "EbN0 FER time in all\n1 .47 3\n1.5 .146 4\n2 .022 5",
        "EbN0\t\tBER\tFER\n1\t.1\t\t.47\n1.5\t\t.04\t.146\n2\t.006\t.022",
        "EbN0,BER,FER\n1,,.1,,.47\n1.5,,.04,,.146\n2,,.006,,.022",
        "EbN0,BER,FER\n1,,.47\n1.5,.04,.146\n2,,.022",
        ",SNR,FER,note\n0,1,.47,\n1,1.5,.146,\n2,2,.022,",
        "FER,SNR\n.47,1\n.146,1.5\n.022,2",
        ".47 1\n.146 1.5\n.022 2",
        "# FER curve\n1 .47\n1.5 .146\n2 .022",
        "FER vs EbN0\n1 .47\n1.5 .146\n2 .022",
        "128 64\nEbN0 FER\n1 .47\n1.5 .146\n2 .022\nMean 0.2\n(3 rows)",
        "Eb/N0;BER;FER\ndB;-;%\n1;0,1;47\n1,5;0,04;14,6\n2;0,006;2,2\n\nSome lab;2020",
        "EbN0 FER\n(dB)\n1 47 %\n1.5 14.6 %\n2 2.2 %",
        "1 .47 # 50 errors\n1.5 .146 % few\n2 .022\n2.5 NaN\n3 NA",
        "EbN0,FER,time\n1,.47,#DIV/0!\n1.5,.146,3\nEbN0,FER,time\n2,.022,#N/A",
        "| Eb/N0 | FER |\n|---|---|\n| 1 | .47 |\n| 1.5 | .146 |\n| 2 | .022 |",
        "\\begin{tabular}{cc}\n$E_b/N_0$ & FER \\\\ \\hline\n1 & $4.7\\times10^{-1}$ \\\\\n1.5 & 1.46D-01 \\\\\n2 & 2.2×10^-2 \\\\\n\\end{tabular}",
        "data = [1 0.47;\n 1.5 0.146;\n 2 0.022];",
        "array([[1.   , 0.47 ],\n       [1.5  , 0.146],\n       [2.   , 0.022]])",
        "EbN0 = [1, 1.5, 2];\nBER = [.1, .04, .006];\nFER = [.47, .146, .022];",
        "coordinates {(1,0.47) (1.5,0.146)\n(2,0.022)};",
        "\\begin{axis}[xlabel={$E_\\mathrm{b}/N_0$ [dB]},ylabel=BLER]\n%\\addplot coordinates {(1,1)};\n\\addplot+[mark=*] coordinates {\n(1,4.7e-1) +- (0,0.01)\n(1.5,0.146)\n% (1.7,0.1)\n(2,0.022)};",
        "\\addplot [color=red]\n table[row sep=crcr]{%\n1\t0.47\\\\\n1.5\t0.146\\\\\n2\t0.022\\\\\n};",
        "\\addplot table[row sep=\\\\] {snr ber fer\\\\ 1 .1 .47\\\\ 1.5 .04 .146\\\\ 2 .006 .022\\\\};",
        "\\addplot table[x index=2, y index=0] {\n.47 .1 1\n.146 .04 1.5\n.022 .006 2\n};",
        "\\addplot table[x=a,y={c}] {\na b c\n1 .1 .47\n1.5 .04 .146\n2 .006 .022\n};",
        r#"{"n": 128, "ebn0": [1, 1.5, 2], "ber": [0.1, 0.04, 0.006], "fer": [0.47, 0.146, 0.022]}"#,
        r#"[{"fer": 0.47, "snr": 1}, {"snr": 1.5, "fer": 0.146}, {"snr": 2, "fer": 0.022}, {"snr": 3}]"#,
        "1.5,.146\n2,.022\n1,.47",
    ];
    for text in forms {
        assert_eq!(read_curve(text), Ok(CURVE.into()), "{text}");
    }
}

#[test]
fn what_is_refused_is_settled_by_the_key_that_the_message_names() {
    let plots = "\\addplot coordinates {(1,.9)(2,.5)};\n\\addlegendentry{SC}\n\\addplot coordinates {(1,.47)(1.5,.146)(2,.022)};";
    let cases: [(&str, &[&str], Value); 12] = [
        (
            "Es/N0,FER\n1,.47\n1.5,.146\n2,.022",
            &["`Es/N0`", "axis = \"esn0_db\""],
            json!({ "axis": "esn0_db" }),
        ),
        (
            "# snr ber\n1 .47\n1.5 .146\n2 .022",
            &["`ber`", "metric = \"ber\""],
            json!({ "metric": "ber" }),
        ),
        ("# BER of our code\n1 .47\n1.5 .146\n2 .022", &["BER of", "`y`"], json!({ "y": "2" })),
        (
            "ylabel={BER},\n\\addplot coordinates {(1,.47)(1.5,.146)(2,.022)};",
            &["`BER`"],
            json!({ "metric": "ber" }),
        ),
        ("sigma,FER\n1,.47\n1.5,.146\n2,.022", &["`sigma`", "`x`"], json!({ "x": "sigma" })),
        (
            "ebn0,metric,value\n1,ber,.47\n1.5,ber,.146\n2,ber,.022",
            &["line 2", "`metric`"],
            json!({ "metric": "ber" }),
        ),
        (
            "EbN0,FER SC,FER SCL\n1,.9,.47\n1.5,.8,.146\n2,.7,.022",
            &["`FER SC`", "`y`"],
            json!({ "y": "FER SCL" }),
        ),
        (
            "EbN0,FER,EbN0,FER\n0,.9,1,.47\n3,.1,1.5,.146\n,,2,.022",
            &["column 4", "`y`"],
            json!({ "y": "4" }),
        ),
        (
            "L,EbN0,FER\n1,1,.9\n8,1,.47\n1,2,.4\n8,1.5,.146\n8,2,.022",
            &["select = { \"L\" = \"1\" }"],
            json!({ "select": { "L": "8.0" } }),
        ),
        (
            "SC\n1.2 .9\n1.7 .5\n\nSCL\n1 .47\n1.5 .146\n2 .022",
            &["several curves", "`curve = 1`"],
            json!({ "curve": 2 }),
        ),
        (plots, &["2 plots", "1 for `SC`"], json!({ "curve": 2 })),
        (
            "1 .1 .47\n1.5 .04 .146\n2 .006 .022",
            &["no header", "\"1\" to \"3\""],
            json!({ "x": "1", "y": "3" }),
        ),
    ];
    for (text, words, keys) in cases {
        assert_mentions(&read_curve(text).expect_err(text), words);
        assert_eq!(read_with(text, keys).map(|read| read.0), Ok(CURVE.into()), "{text}");
    }
}

#[test]
fn rows_that_make_no_sense_are_refused() {
    let cases: [(&str, &[&str]); 17] = [
        ("{'snr': [1,2,3], 'fer': [0.4,0.1,0.02]}", &["line 1", "brackets"]),
        (r#"{"snr": [1, 2, 3], "fer": [0.4, 0.1]}"#, &["JSON", "one length"]),
        ("\\addplot table[x expr=\\thisrowno{0}-3] {\n1 .4\n2 .1\n};", &["`x expr="]),
        ("1,.47\n#N/A,.146\n2,.022", &["line 2", "`#N/A`", "spreadsheet"]),
        ("#VALUE!\t.47\n1.5\t.146\n2\t.022", &["line 1", "`#VALUE!`"]),
        ("1 .47\n1.5 .146\n\n2 #DIV/0!", &["line 4", "`#DIV/0!`"]),
        ("1;0,47\n1,5;0,146\n####;0,022", &["line 3", "`####`"]),
        ("1,.47\n1.5,.146\n#REF!,#REF!", &["line 3"]),
        ("1,.47\n1.5,.146\n2,<1e-6", &["line 3", "`<1e-6`"]),
        ("l,.47\n1.5,.146\n2,.022", &["line 1", "`l`"]),
        ("1,.47\n1.5 .146\n2,.022", &["line 2"]),
        ("EbN0 BER FER\n1 .1 .47\n1.5    .146\n2 .006 .022", &["line 3", "NaN"]),
        ("1 .53\n1.5 .854\n2 .978", &["rises as Eb/N0 rises"]),
        ("1 47\n1.5 14.6\n2 2.2", &["line 1", "47 is not an error rate"]),
        (".47 0\n.146 .5\n.022 1", &["x = \"2\""]),
        ("EbN0,FER\n1,.47\nEbN0,BER\n1.5,.04", &["line 3", "other columns"]),
        ("SNR (linear),FER\n1,.47\n2,.1", &["`SNR (linear)`"]),
    ];
    for (text, words) in cases {
        assert_mentions(&read_curve(text).expect_err(text), words);
    }
}

#[test]
fn the_reading_names_columns_and_missing_points() {
    let text = "# EP || FRA | BER | FER\n 0.1 || 9 | nan | nan\n 0.2 || 9 | .001 | .01\n 0.3 || 9 | .05 | .2\n";
    for axis in ["erasure", "crossover"] {
        let (points, reading) = read_with(text, json!({ "axis": axis })).unwrap();
        assert_eq!(points, [[0.2, 0.01], [0.3, 0.2]]);
        assert_mentions(&reading.summary, &["2 points", "column 1 (`EP`)", "FER from column 4"]);
        assert_mentions(&reading.warnings[0], &["line 2", "`nan`"]);
    }
    assert_mentions(&read_curve(text).unwrap_err(), &["`EP`", "erasure"]);
}

/// How a table is written.
#[derive(Clone, Debug)]
struct Habits {
    /// Of Eb/N0, FER, BER, Es/N0 and the frames, those that it has, in their order.
    columns: Vec<usize>,
    separator: &'static str,
    header_separator: &'static str,
    /// What the header starts with. None for a table without one.
    header_mark: Option<&'static str>,
    spelling: usize,
    has_decimal_commas: bool,
    has_units: bool,
    has_title: bool,
    has_footer: bool,
    has_missing_point: bool,
    runs_backwards: bool,
}

fn habits() -> impl Strategy<Value = Habits> {
    let separator =
        || prop::sample::select(vec![",", ", ", ";", "\t", "\t\t", " ", "   ", " | ", " & "]);
    let columns = prop::sample::subsequence(vec![2, 3, 4], 0..=3)
        .prop_map(|more| [vec![0, 1], more].concat())
        .prop_shuffle();
    let mark = prop::sample::select(vec![None, Some(""), Some(""), Some("# "), Some("%")]);
    (
        columns,
        separator(),
        prop::option::weighted(0.2, separator()),
        mark,
        0..3usize,
        any::<[bool; 6]>(),
    )
        .prop_map(|(columns, separator, header_separator, header_mark, spelling, flags)| {
            Habits {
                columns,
                separator,
                header_separator: header_separator.unwrap_or(separator),
                header_mark,
                spelling,
                has_decimal_commas: flags[0] && !separator.contains(','),
                has_units: flags[1],
                has_title: flags[2],
                has_footer: flags[3],
                has_missing_point: flags[4],
                runs_backwards: flags[5],
            }
        })
}

impl Habits {
    fn text(&self, curve: &[[f64; 2]]) -> String {
        let line = |cells: [&str; 5], separator| {
            self.columns.iter().map(|&column| cells[column]).collect::<Vec<_>>().join(separator)
        };
        let mut lines =
            Vec::from_iter(self.has_title.then(|| "A (128,64) code, list 8\n".to_owned()));
        if let Some(mark) = self.header_mark {
            let names = [
                ["ebn0_db", "fer", "ber", "esn0_db", "frames"],
                ["Eb/N0 (dB)", "BLER", "BER", "Es/N0 (dB)", "FRA"],
                ["EbNo in dB", "Frame error rate", "Bit error rate", "EsNo in dB", "Blocks"],
            ];
            lines.push(format!("{mark}{}", line(names[self.spelling], self.header_separator)));
            let units = line(["(dB)", "-", "-", "(dB)", "-"], self.header_separator);
            lines.extend(self.has_units.then(|| format!("{mark}{units}")));
        }
        let row = |&[x, rate]: &[f64; 2]| {
            let cells = [x, rate, rate / 8.0, x - 3.0, 1000.0].map(|value| match self.spelling {
                0 => value.to_string(),
                _ => format!("{value:e}"),
            });
            let row = line(cells.each_ref().map(String::as_str), self.separator);
            if self.has_decimal_commas { row.replace('.', ",") } else { row }
        };
        let missing = self.has_missing_point.then_some([curve[curve.len() - 1][0] + 0.5, f64::NAN]);
        let mut rows: Vec<_> = curve.iter().chain(&missing).map(row).collect();
        if self.runs_backwards {
            rows.reverse();
        }
        lines.extend(rows);
        lines.extend(self.has_footer.then(|| "\nSome lab, 2020".to_owned()));
        lines.join("\n")
    }
}

proptest! {
    #![proptest_config(cases(1000))]

    #[test]
    fn a_curve_file_gives_its_curve_or_is_refused(habits in habits(), start in -4..12i32, falls in prop::collection::vec(0.05..0.8f64, 3..7)) {
        let rates = falls.iter().scan(1.0, |rate, fall| { *rate *= fall; Some(*rate) });
        let curve: Vec<_> = rates.zip(start..).map(|(rate, step)| [f64::from(step) / 4.0, rate]).collect();
        let text = habits.text(&curve);
        match read_curve(&text) {
            Ok(points) => prop_assert_eq!(points, curve, "{}", text),
            Err(message) => prop_assert!(habits.header_mark.is_none(), "{}\n{}", text, message),
        }
    }

    #[test]
    fn no_curve_file_panics(text in r#"([-0-9 ,;.\n\t#%=|"e\[\](){}&é]|1 \.5\n|FER|snr|NaN|\\addplot |table|coordinates|\\\\){0,50}"#, number in prop::option::of(1..3usize)) {
        if let Ok((points, _)) = read_with(&text, json!({ "curve": number })) {
            prop_assert!(!points.is_empty() && points.iter().all(|point| (0.0..=1.0).contains(&point[1])));
        }
    }
}
