use super::*;
use crate::testing::{assert_mentions, cases};
use proptest::prelude::*;
use serde::Deserialize;

fn read_code(content: &[u8], keys: serde_json::Value) -> Result<Contents, String> {
    let mut spec = json!({ "path": "" });
    spec.as_object_mut().unwrap().extend(keys.as_object().unwrap().clone());
    FileSpec::deserialize(spec)
        .unwrap()
        .read(content, 16, 8)
        .map_err(|(cause, fix)| format!("{cause}; {fix}"))
}

fn npy(descr: &str, data: &[u8]) -> Vec<u8> {
    let header = format!(
        "{:<117}\n",
        format!("{{'descr': '{descr}', 'fortran_order': False, 'shape': (8,), }}")
    );
    [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), data].concat()
}

#[test]
fn code_files_in_every_form_give_one_set() {
    let set = [7u8, 9, 10, 11, 12, 13, 14, 15];
    let floats: Vec<_> = set.iter().flat_map(|&at| f64::from(at).to_le_bytes()).collect();
    let forms: [(&[u8], _); 11] = [
        (b"7 9 10 11 12 13 14 15", json!({})),
        (b"% MATLAB\nA = [8, 10, 11, 12, ...\n 13, 14, 15, 16];", json!({ "one_based": true })),
        (b"index\r\n7\r\n9\r\n10\r\n11\r\n12\r\n13\r\n14\r\n15\r\n", json!({})),
        (b"7.0e+00;9;10;11;12;13;14;1.5e+01", json!({})),
        (b"[0 1 2 3 4 5 6 8]", json!({ "holds": "frozen" })),
        (b"# polarlab: holds=frozen one_based=true\n1 2 3 4 5 6 7 9", json!({})),
        (b"0,0,0,0,0,0,0,1,0,1,1,1,1,1,1,1", json!({ "holds": "information" })),
        (b"1 1 1 1 1 1 1 0 1 0 0 0 0 0 0 0", json!({ "holds": "frozen" })),
        (b"14 9 5 13 3 11 7 15", json!({ "bit_reversed": true })),
        (&npy("|u1", &set), json!({})),
        (&npy("<f8", &floats), json!({})),
    ];
    for (content, keys) in forms {
        assert_eq!(
            read_code(content, keys),
            Ok(Contents::Information(set.map(usize::from).into())),
            "{}",
            String::from_utf8_lossy(content)
        );
    }
    let order = Contents::Order((0..16).rev().collect());
    assert_eq!(
        read_code(b"16\nawgn\n*\n15 14 13 12 11 10 9 8 7 6 5 4 3 2 1 0", json!({})).unwrap(),
        order
    );
    assert_eq!(
        read_code(b"1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16", json!({ "holds": "worst-first" }))
            .unwrap(),
        order
    );
}

#[test]
fn code_files_that_are_wrong_or_ambiguous_are_refused() {
    let cases: [(&[u8], _, &[&str]); 9] = [
        (b"0 1 2 3 4 5 6 8", json!({}), &["holds", "frozen"]),
        (b"0,0,0,0,0,0,0,1,0,1,1,1,1,1,1,1", json!({}), &["holds"]),
        (b"8 10 11 12 13 14 15 16", json!({}), &["16", "one_based"]),
        (b"14 9 5 13 3 11 7 15", json!({}), &["bit_reversed"]),
        (b"0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15", json!({}), &["best-first", "worst-first"]),
        (b"7 9 10\n11 12\n9 14 15", json!({}), &["line 3", "9 is repeated", "line 1"]),
        (b"7 9 10 11\n12 13 99 15", json!({}), &["line 2", "99", "out of range"]),
        (b"7 9 10 11\n12 13 1.5 15", json!({}), &["line 2", "`1.5`"]),
        (
            b"0 1 2 3 4 5 6 7 8 10 11 12 13 14 15",
            json!({ "holds": "worst-first" }),
            &["9 is missing"],
        ),
    ];
    for (content, keys, words) in cases {
        assert_mentions(&read_code(content, keys).unwrap_err(), words);
    }
}

fn read_curve(text: &str) -> Result<Vec<[f64; 2]>, String> {
    curve_file::read(text, &Published::deserialize(json!({ "metric": "fer" })).unwrap())
        .map_err(|trouble| trouble.0)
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
        &read_curve("ebn0,fer\n1.5,0.1\n2,n/a\n3,0.1").unwrap_err(),
        &["line 3", "n/a"],
    );
}

proptest! {
    #![proptest_config(cases(400))]

    #[test]
    fn no_data_file_panics(text in "[-0-9 ,;.\n\t#%=|\"e\\[\\]a*é]{0,80}", bytes: Vec<u8>, holds in prop::sample::select(vec!["information", "frozen", "best-first"])) {
        for content in [text.as_bytes(), &bytes, &[b"\x93NUMPY\x01\x00", &bytes[..]].concat(), &npy("<i8", &bytes)] {
            if let Ok(Contents::Information(set)) = read_code(content, json!({ "holds": holds })) {
                prop_assert_eq!(set.len(), 8);
            }
        }
        prop_assert!(read_curve(&text).map_or(true, |points| !points.is_empty()));
    }
}
