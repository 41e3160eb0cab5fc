//! The 5G NR chain, any number of bits sent, and QAM, as users of the library and of files see them.

use crate::outside;
use crate::support::Lab;
use polarlab::{Decoder, NrLink, PolarCode};
use serde_json::{Value, json};
use std::collections::BTreeMap;

const DCI: NrLink = NrLink::Dci { rnti: 0xbeef };

/// Numbers below a bound that look random, and are the same on every run.
fn dice() -> impl FnMut(usize) -> usize {
    let mut state = 1u64;
    move |bound| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 33) as usize % bound
    }
}

fn noiseless(word: &[bool]) -> Vec<f32> {
    word.iter().map(|&one| if one { -4.0 } else { 4.0 }).collect()
}

fn assert_round_trip(code: &PolarCode, roll: &mut impl FnMut(usize) -> usize) {
    let message: Vec<_> = (0..code.k()).map(|_| roll(2) == 1).collect();
    let word = code.encode(&message).unwrap();
    assert_eq!(word.len(), code.sent());
    for decoder in [Decoder::sc(), Decoder::scl(8).unwrap()] {
        let decoded = decoder.decode(code, &noiseless(&word)).unwrap();
        let holds = decoded.crc_holds != Some(false);
        assert!(decoded.message == message && holds, "{} in {}", code.k(), code.sent());
    }
}

/// The fewest and the most bits in which the standard may send a payload.
fn sent_range(link: NrLink, k: usize) -> (usize, usize) {
    match (link, k) {
        (NrLink::Uci, ..20) => (k + 9, 8192),
        (NrLink::Uci, ..360) => (k + 11, 8192),
        (NrLink::Uci, ..1013) => (k + 11, 16_385),
        (NrLink::Uci, _) => (2 * (k.div_ceil(2) + 11), 16_385),
        _ => (k.max(12) + 24, 8192),
    }
}

#[test]
fn sizes_at_every_boundary_decode_to_their_payload_or_are_refused() {
    let mut roll = dice();
    let uci = [12, 15, 19, 20, 21, 53, 359, 360, 361, 1012, 1013, 1014, 1705, 1706];
    let dci = [1, 2, 11, 12, 13, 40, 139, 140];
    for (link, k) in uci.map(|k| (NrLink::Uci, k)).into_iter().chain(dci.map(|k| (DCI, k))) {
        let (least, most) = sent_range(link, k);
        let lengths =
            (5..=11).flat_map(|stages| [4, 6, 8, 9].map(|eighths| eighths << stages >> 3));
        let crc_bits = if link == DCI { least - k } else { [6, 11][usize::from(k >= 20)] };
        let block = k + crc_bits;
        let rules = [least, most, 1088, 16 * block / 7, 16 * block / 9, block + 189];
        for sent in lengths.chain(rules).flat_map(|edge| edge - 1..=edge + 1) {
            match PolarCode::nr(link, k, sent) {
                Ok(code) => {
                    assert!((least..=most).contains(&sent), "{link:?} {k} in {sent}");
                    assert_eq!((code.k(), code.sent()), (k, sent));
                    assert_round_trip(&code, &mut roll);
                }
                Err(error) => assert!(!(least..=most).contains(&sent), "{error}"),
            }
        }
    }
}

#[test]
fn random_sizes_decode_to_their_payload() {
    let mut roll = dice();
    assert_round_trip(&PolarCode::nr(NrLink::Bch, 32, 864).unwrap(), &mut roll);
    for _ in 0..300 {
        let dci = NrLink::Dci { rnti: roll(1 << 16) as u16 };
        let uci = NrLink::Uci;
        for (link, k) in [(uci, 12 + roll(8)), (uci, 20 + roll(1687)), (dci, 1 + roll(140))] {
            let (least, most) = sent_range(link, k);
            let spread = (most - least) >> roll(7);
            assert_round_trip(&PolarCode::nr(link, k, least + roll(spread)).unwrap(), &mut roll);
        }
    }
}

#[test]
fn any_number_of_bits_can_be_sent() {
    let mut roll = dice();
    let small = (1..=40).flat_map(|sent| (1..=sent).map(move |k| (sent, k)));
    for (sent, k) in small.chain([(200, 20), (200, 150), (1100, 300), (2400, 900), (2400, 2000)]) {
        assert_round_trip(&PolarCode::sending(sent, k).gaussian(3.0).unwrap(), &mut roll);
        let systematic = PolarCode::sending(sent + 8, k).crc(8, 7).systematic();
        if k <= 1000 {
            assert_round_trip(&systematic.nr().unwrap(), &mut roll);
        }
    }
}

#[test]
fn the_builder_takes_a_precoder() {
    let subcode = || PolarCode::builder(16, 5).constraint(9, &[7]).constraint(12, &[7, 11]);
    let code = subcode().information(&[7, 11, 13, 14, 15]).unwrap();
    // Bit p of x sums the bits of u whose index has all the ones of p.
    let word_of = |u: &[usize]| -> Vec<_> {
        (0..16).map(|p| u.iter().filter(|&&at| at & p == p).count() % 2 == 1).collect()
    };
    let first = [true, false, false, false, false];
    assert_eq!(code.encode(&first).unwrap(), word_of(&[7, 9, 12]));
    let pac = || PolarCode::builder(16, 5).convolution(&[true, false, true, true]);
    let code = pac().information(&[7, 11, 13, 14, 15]).unwrap();
    assert_eq!(code.encode(&first).unwrap(), word_of(&[7, 9, 10]));
    let long = PolarCode::sending(100, 50).convolution(&[true, true, false, true]);
    assert_round_trip(&long.nr().unwrap(), &mut dice());
    for (refused, cause) in [
        (subcode().information(&[7, 11, 12, 14, 15]), "must be frozen"),
        (subcode().constraint(3, &[7]).nr(), "earlier"),
        (pac().systematic().nr(), "not systematic"),
        (pac().convolution(&[false, true]).nr(), "first tap"),
    ] {
        assert!(refused.unwrap_err().to_string().contains(cause), "{cause}");
    }
}

#[test]
fn the_crc_fails_for_another_rnti_and_for_either_block() {
    let message = [true; 40];
    let decoder = Decoder::scl(8).unwrap();
    let word = PolarCode::nr(DCI, 40, 216).unwrap().encode(&message).unwrap();
    let other = PolarCode::nr(NrLink::Dci { rnti: 0xbeee }, 40, 216).unwrap();
    assert_eq!(Decoder::sc().decode(&other, &noiseless(&word)).unwrap().crc_holds, Some(false));

    let code = PolarCode::nr(NrLink::Uci, 401, 1201).unwrap();
    let mut roll = dice();
    let llrs = noiseless(&code.encode(&[true; 401]).unwrap());
    for (spoilt, kept) in [(0..600, 200..401), (600..1200, 0..200)] {
        let mut llrs = llrs.clone();
        llrs[spoilt].iter_mut().for_each(|llr| *llr = roll(9) as f32 - 4.0);
        let decoded = decoder.decode(&code, &llrs).unwrap();
        assert_eq!(decoded.crc_holds, Some(false));
        assert!(!decoded.message[kept].contains(&false));
    }
}

const REST: &str = r#"
channel.awgn.kind = "awgn"
channel.qam = { kind = "awgn", modulation = "16qam" }
decoder.sc.kind = "sc"
decoder.scl8 = { kind = "scl", list = 8 }
"#;

fn lab(codes: &str, tasks: &str) -> Lab {
    Lab::new(&format!("{codes}\n{REST}\n{tasks}"))
}

fn column(rows: &[Value], name: &str) -> Vec<f64> {
    rows.iter().map(|row| row[name].as_f64().unwrap()).collect()
}

const ONE_POINT: &str = r#"simulate = [{ code = "c", decoder = "sc", channel = "awgn", ebn0_db = 2, stop.max_frames = 32 }]"#;

#[test]
fn sizes_are_refused_with_the_rule_that_they_break() {
    for (code, words) in [
        (r#"nr.link = "uci", k = 11, sent = 100"#, &["under 12 bits is not polar coded"][..]),
        (r#"nr.link = "uci", k = 1707, sent = 4000"#, &["at most 1706"]),
        (r#"nr.link = "uci", k = 12, sent = 20"#, &["its 21 bits", "raise `sent` to 21"]),
        (r#"nr.link = "uci", k = 100, sent = 8193"#, &["at most 8192"]),
        (r#"nr.link = "uci", k = 1013, sent = 1035"#, &["each of the two blocks", "1036"]),
        (r#"nr = { link = "dci", rnti = 1 }, k = 141, sent = 432"#, &["1 to 140"]),
        (r#"nr = { link = "dci", rnti = 65536 }, k = 40, sent = 432"#, &["rnti", "65535"]),
        (r#"nr = { link = "uci", rnti = 1 }, k = 40, sent = 432"#, &["only DCI"]),
        (r#"nr.link = "bch", k = 33, sent = 864"#, &["32 bits"]),
        (r#"nr.link = "bch", k = 32, sent = 432"#, &["864"]),
        (r#"nr.link = "uci", k = 40"#, &["needs `sent`"]),
        (r#"nr.link = "uci", k = 40, sent = 100, crc = "crc8""#, &["`crc`", "standard"]),
        (r#"nr.link = "uci", k = 40, sent = 100, n = 256"#, &["`n`", "standard"]),
        (r#"n = 200, k = 100, construction = "pw""#, &["sent = 200"]),
        (r#"n = 2400, k = 100, construction = "pw""#, &["sent = 2400"]),
        (r#"k = 100, construction = "pw""#, &["`n`", "`sent`"]),
        ("n = 128, k = 100", &["`construction`"]),
        ("sent = 99, k = 100", &["does not fit"]),
        ("sent = 100, k = 50, puncture = [0]", &["`sent`", "`puncture`"]),
    ] {
        lab(&format!("code.c = {{ {code} }}"), ONE_POINT).run("run x.toml").expect(2, words);
    }
}

#[test]
fn the_results_say_what_was_chosen() {
    let codes = r#"
        code.own = { k = [40, 100], sent = [200, 270], construction = "pw" }
        code.uci = { nr.link = "uci", k = [24, 500], sent = [97, 1201], max_rate = 1.0 }
        code.bch.nr.link = "bch"
        code.c = { n = 64, k = 20, sent = 100, construction = "5g" }"#;
    let lab = lab(codes, ONE_POINT);
    lab.ok("run x.toml");
    let rows = lab.rows("results/x", "codes");
    let row = |name: &str| rows.iter().find(|row| row["code"] == name).unwrap();
    for (name, chosen) in [
        ("own[k=40,sent=200]", json!([256, 200, "puncturing", 1])),
        ("own[k=100,sent=200]", json!([256, 200, "shortening", 1])),
        ("own[k=100,sent=270]", json!([256, 270, "repetition", 1])),
        ("uci[k=24,sent=97]", json!([128, 97, "puncturing", 1])),
        ("uci[k=500,sent=1201]", json!([1024, 1201, "puncturing", 2])),
        ("bch", json!([512, 864, "repetition", 1])),
        ("c", json!([64, 100, "repetition", 1])),
    ] {
        let columns = ["n", "sent", "rate_matching", "blocks"].map(|column| &row(name)[column]);
        assert_eq!(json!(columns), chosen, "{name}");
    }
    let first_runs = [55, 59, 61, 62, 63, 79, 87, 91, 92, 93, 94, 95, 103].into_iter();
    let information: Vec<_> = first_runs.chain(105..=111).chain(113..=127).collect();
    assert_eq!(row("uci[k=24,sent=97]")["information"], json!(information));
}

/// Whether a count of errors in `frames` is within four deviations of a rate.
fn agrees(row: &Value, rate: f64) -> bool {
    let [errors, frames] = ["frame_errors", "frames"].map(|name| row[name].as_f64().unwrap());
    (errors - rate * frames).abs() < 4.0 * (frames * rate * (1.0 - rate)).sqrt()
}

/// One bit that is sent 11 times has error rates in closed form, on every channel.
#[test]
fn repeated_bits_add_up_on_every_channel() {
    let tasks = r#"
        channel.bec.kind = "bec"
        channel.bsc.kind = "bsc"
        channel.fading.kind = "rayleigh"
        simulate = [
          { code = "c", decoder = "sc", channel = ["awgn", "fading"], esn0_db = -10, stop.frame_errors = 5000 },
          { code = "c", decoder = "sc", channel = "bec", erasure = 0.8, stop.frame_errors = 5000 },
          { code = "c", decoder = "sc", channel = "bsc", crossover = 0.3, stop.frame_errors = 5000 },
        ]
        weights = [{ code = "c" }]"#;
    let lab = lab(r#"code.c = { n = 4, k = 1, sent = 11, construction = "pw" }"#, tasks);
    lab.ok("run x.toml");
    let majority_wrong = |p: f64| -> f64 {
        let ways = [462.0, 330.0, 165.0, 55.0, 11.0, 1.0];
        (6..=11).zip(ways).map(|(hit, ways)| ways * p.powi(hit) * (1.0 - p).powi(11 - hit)).sum()
    };
    // Maximum-ratio combining of 11 fading copies fails like a majority of 21 single ones.
    let one_faded = 0.5 * (1.0 - (0.1f64 / 1.1).sqrt());
    let mut term = one_faded.powi(11);
    let mut combined = 0.0;
    for index in 0..11 {
        combined += term;
        term *= (1.0 - one_faded) * f64::from(11 + index) / f64::from(index + 1);
    }
    let expected = BTreeMap::from([
        ("awgn", 0.5 * statrs::function::erf::erfc(1.1f64.sqrt())),
        ("fading", combined),
        ("bec", 0.5 * 0.8f64.powi(11)),
        ("bsc", majority_wrong(0.3)),
    ]);
    let points = lab.rows("results/x", "points");
    assert_eq!(points.len(), 4);
    for row in &points {
        assert!(agrees(row, expected[row["channel"].as_str().unwrap()]), "{row}");
    }
    assert_eq!(column(&lab.rows("results/x", "weights"), "weight"), [11.0]);
}

#[test]
fn a_frame_of_two_blocks_fails_if_either_does() {
    let codes = r#"
        code.one = { nr.link = "uci", k = 200, sent = 600 }
        code.two = { nr.link = "uci", k = 400, sent = 1200 }"#;
    let tasks = r#"simulate = [
        { code = "one", decoder = "sc", channel = ["awgn", "qam"], ebn0_db = [2, 4], stop = { frame_errors = 1e6, max_frames = 200_000 } },
        { code = "two", decoder = "sc", channel = ["awgn", "qam"], ebn0_db = [2, 4], stop = { frame_errors = 1e6, max_frames = 10_000 } },
    ]"#;
    let lab = lab(codes, tasks);
    lab.ok("run x.toml");
    let points = lab.rows("results/x", "points");
    for (channel, snr) in [("awgn", 2.0), ("qam", 4.0)] {
        let is_here = |row: &&Value| row["channel"] == channel && row["ebn0_db"] == snr;
        let row = |code| points.iter().filter(is_here).find(|row| row["code"] == code).unwrap();
        let block = row("one")["fer"].as_f64().unwrap();
        assert!((0.02..0.6).contains(&block), "{block}");
        assert!(agrees(row("two"), 1.0 - (1.0 - block).powi(2)), "{block}: {}", row("two"));
        assert_eq!(row("two")["ml_errors"].is_null(), channel == "qam");
    }
}

/// The weights of all nonzero messages' words, less the word of the zero message.
#[test]
fn weights_of_5g_codes_are_those_of_all_their_words() {
    let uci = |k, sent| (PolarCode::nr(NrLink::Uci, k, sent), r#"nr.link = "uci""#);
    for (code, name) in [
        uci(12, 36),
        uci(13, 26),
        uci(12, 54),
        (PolarCode::nr(DCI, 5, 40), r#"nr = { link = "dci", rnti = 48879 }"#),
        // Too long for going through all words, so that the tree is walked with repeated bits.
        (PolarCode::sending(36, 17).nr(), r#"construction = "5g""#),
    ] {
        let code = code.unwrap();
        let k = code.k();
        let sent = code.sent();
        let word = |number: usize| {
            code.encode(&(0..k).map(|bit| number >> bit & 1 == 1).collect::<Vec<_>>()).unwrap()
        };
        let zero = word(0);
        let mut spectrum = BTreeMap::new();
        for number in 1..1 << k {
            let weight = word(number).iter().zip(&zero).filter(|(a, b)| a != b).count();
            *spectrum.entry(weight).or_insert(0) += 1;
        }
        let limit = spectrum.keys().next().unwrap() + 2;
        spectrum.retain(|&weight, _| weight <= limit);
        let codes = format!("code.c = {{ {name}, k = {k}, sent = {sent} }}");
        let lab = lab(&codes, &format!("weights = [{{ code = \"c\", max_weight = {limit} }}]"));
        lab.ok("run x.toml");
        let rows = lab.rows("results/x", "weights");
        let counted = column(&rows, "weight").into_iter().zip(column(&rows, "count"));
        let counted: BTreeMap<_, _> =
            counted.map(|(w, count)| (w as usize, count as i32)).collect();
        assert_eq!(counted, spectrum, "{name}, {k} in {sent}");
    }
}

#[test]
fn what_assumes_the_zero_word_or_one_block_is_refused() {
    let codes = r#"
        code.plain = { n = 64, k = 32, construction = "5g" }
        code.uci = { nr.link = "uci", k = 40, sent = 100 }
        code.two = { nr.link = "uci", k = 400, sent = 1200 }"#;
    let point = |code: &str, channel: &str, more: &str| {
        format!(
            "simulate = [{{ code = \"{code}\", decoder = \"sc\", channel = \"{channel}\", ebn0_db = 3, {more} }}]"
        )
    };
    let search = |code: &str, channel: &str| {
        format!(
            "optimizer.s = {{ kind = \"auto\", start = \"{code}\", decoder = \"sc\", channel = \"{channel}\", ebn0_db = 3 }}"
        )
    };
    let splitting = r#"method = "splitting""#;
    for (task, words) in [
        (point("plain", "qam", splitting), ["splitting", "QAM"]),
        (point("two", "awgn", splitting), ["splitting", "two"]),
        (point("two", "awgn", "per_bit = true"), ["per_bit", "two"]),
        (r#"bound = [{ code = "uci", channel = "qam", ebn0_db = 3 }]"#.into(), ["bounds", "QAM"]),
        (search("plain", "qam"), ["search", "QAM"]),
        (search("uci", "awgn"), ["search", "standard"]),
    ] {
        lab(codes, &task).run("run x.toml").expect(2, &words);
    }
}

#[test]
fn splitting_agrees_with_plain_simulation_on_5g_codes() {
    let codes = r#"
        code.checks = { nr.link = "uci", k = 14, sent = 54 }
        code.repeated = { nr.link = "uci", k = 20, sent = 600 }"#;
    let tasks = r#"simulate = [
        { code = "checks", decoder = "sc", channel = "awgn", ebn0_db = 7.5, stop.frame_errors = 200 },
        { code = "checks", decoder = "sc", channel = "awgn", ebn0_db = 7.5, method = "splitting", stop.precision = 0.2 },
        { code = "repeated", decoder = "sc", channel = "awgn", ebn0_db = 7, stop = { frame_errors = 100, max_frames = 1e7 } },
        { code = "repeated", decoder = "sc", channel = "awgn", ebn0_db = 7, method = "splitting", stop.precision = 0.2 },
    ]"#;
    let lab = lab(codes, tasks);
    lab.ok("run x.toml");
    let points = lab.rows("results/x", "points");
    for code in ["checks", "repeated"] {
        let rows: Vec<_> = points.iter().filter(|row| row["code"] == code).cloned().collect();
        let low = column(&rows, "fer_low");
        let high = column(&rows, "fer_high");
        assert!(rows[0]["method"] != rows[1]["method"], "{rows:?}");
        assert!(low[0] < high[1] && low[1] < high[0], "{rows:?}");
    }
}

fn bits(text: &Value) -> Vec<bool> {
    text.as_str().unwrap().chars().map(|digit| digit == '1').collect()
}

#[test]
#[ignore = "needs the outside vectors; `just conformance DIR` runs it"]
fn outside_vectors_of_5g_encode_exactly() {
    let text = std::fs::read_to_string(outside::path("nr/vectors.jsonl")).unwrap();
    assert!(text.lines().count() >= 200);
    for line in text.lines() {
        let vector: Value = serde_json::from_str(line).unwrap();
        let number = |key: &str| vector[key].as_u64().unwrap() as usize;
        let link = match vector["link"].as_str().unwrap() {
            "uci" => NrLink::Uci,
            "dci" => NrLink::Dci { rnti: number("rnti") as u16 },
            _ => NrLink::Bch,
        };
        let payload = bits(&vector["a"]);
        let word = bits(&vector["bits"]);
        let code = PolarCode::nr(link, payload.len(), number("e")).unwrap();
        assert!(code.n() == number("n") && code.encode(&payload).unwrap() == word, "{line}");
        let decoded = Decoder::scl(8).unwrap().decode(&code, &noiseless(&word)).unwrap();
        assert!(decoded.message == payload && decoded.crc_holds == Some(true), "{line}");
    }
}

/// The lines of an experiment for the code `c`, the decoder `d` and the channel `h` of an outside row.
fn link_of(row: &BTreeMap<String, String>) -> Option<String> {
    let [_, link, k, sent] = row["code"].split([' ']).collect::<Vec<_>>()[..] else { return None };
    let link = link.to_lowercase();
    let k = &k[2..];
    let sent = &sent[2..];
    // Maunder's list tests the CRC on 8 paths at most. Sionna's decoders use the exact box-plus.
    let decoder = match row["decoder"].as_str() {
        "SC" => "kind = \"sc\", box_plus = \"exact\"",
        "CA-SCL-8" => "kind = \"scl\", list = 8, box_plus = \"exact\"",
        "CA-SCL-1 min-sum" => "kind = \"sc\"",
        "CA-SCL-8 min-sum" => "kind = \"scl\", list = 8",
        "CA-SCL-32 min-sum" => "kind = \"scl\", list = 32, checked = 8",
        _ => return None,
    };
    let modulation = row["channel"].split(' ').next()?.replace('-', "").to_lowercase();
    Some(format!(
        "code.c = {{ nr.link = \"{link}\", k = {k}, sent = {sent} }}\ndecoder.d = {{ {decoder} }}\n\
         channel.h = {{ kind = \"awgn\", modulation = \"{modulation}\" }}\n"
    ))
}

#[test]
#[ignore = "needs the outside curves; `just conformance DIR` runs it"]
fn outside_error_rates_of_5g_and_qam_agree() {
    let mut curves: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for row in [outside::curves("5g"), outside::curves("qam")].concat() {
        let number = |column: &str| row[column].parse::<f64>().ok();
        let [snr, fer, errors] = ["x_db", "fer", "frame_errors"].map(|name| number(name).unwrap());
        let axis = if row["axis"] == "Es/N0" { "esn0_db" } else { "ebn0_db" };
        let frames = number("frames").unwrap_or((errors / fer).round());
        if let Some(link) = link_of(&row).filter(|_| fer > 1e-4) {
            let name = ["code", "decoder", "channel", "origin"].map(|key| &*row[key]).join(", ");
            curves.entry((name, link, axis)).or_default().push([snr, errors, frames]);
        }
    }
    let all_points = curves.values().map(Vec::len).sum::<usize>() as f64;
    assert!(all_points >= 60.0);
    let mut disagreeing = Vec::new();
    for ((name, link, axis), points) in curves {
        let snrs: Vec<_> = points.iter().map(|point| point[0]).collect();
        let lab = Lab::new(&format!(
            "{link}simulate = [{{ code = \"c\", decoder = \"d\", channel = \"h\", {axis} = {snrs:?}, \
             stop = {{ frame_errors = 1000, max_frames = 100_000 }} }}]"
        ));
        lab.ok("run x.toml");
        let rows = lab.rows("results/x", "points");
        let mut least = 1.0f64;
        let mut ratio = 0.0;
        for &[snr, errors, frames] in &points {
            let is_here = |row: &&Value| (row[axis].as_f64().unwrap() - snr).abs() < 1e-6;
            let row = rows.iter().find(is_here).unwrap();
            let ours = ["frame_errors", "frames"].map(|name| row[name].as_f64().unwrap());
            let chance = outside::chance_of_difference(ours, [errors, frames]);
            least = least.min(chance);
            ratio += ours[0] / ours[1] / (errors / frames) / points.len() as f64;
            if chance < 1e-3 / all_points {
                disagreeing
                    .push(format!("{name} at {snr} dB: {ours:?} against {errors}, {frames}"));
            }
        }
        println!(
            "{name}: {} points, mean ratio of FERs {ratio:.3}, least p {least:.4}",
            snrs.len()
        );
    }
    assert_eq!(disagreeing, [""; 0]);
}

/// Every 97th threshold by default. `POLARLAB_THRESHOLD_STRIDE=1` checks them all.
#[test]
#[ignore = "needs the outside curves; `just conformance DIR` runs it"]
fn outside_thresholds_of_5g_are_within_a_fifth_of_a_decibel() {
    let stride =
        std::env::var("POLARLAB_THRESHOLD_STRIDE").map_or(97, |text| text.parse().unwrap());
    let mut differences = Vec::new();
    for row in outside::curves("5g-threshold").iter().step_by(stride) {
        let lab = Lab::new(&format!(
            "{}threshold = [{{ code = \"c\", decoder = \"d\", channel = \"h\", axis = \"esn0_db\", \
             target = 1e-3, stop.frame_errors = 100 }}]",
            link_of(row).unwrap()
        ));
        lab.ok("run x.toml");
        let ours = column(&lab.rows("results/x", "thresholds"), "esn0_db")[0];
        let difference = ours - row["x_db"].parse::<f64>().unwrap();
        println!("{}: {difference:+.3} dB", row["code"]);
        differences.push((row["code"].clone(), difference));
    }
    assert!(!differences.is_empty());
    differences.retain(|(_, difference)| difference.abs() > 0.2);
    assert_eq!(differences, []);
}
