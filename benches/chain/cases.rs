//! The rows of the benchmark.

use crate::peers::Peer;

#[derive(Clone)]
pub struct Case {
    pub name: String,
    /// The keys of the code's, the decoder's and the channel's table.
    pub code: String,
    pub decoder: String,
    pub channel: &'static str,
    pub ebn0_db: f64,
    pub threads: u32,
    pub simd: Option<&'static str>,
    pub timed: Timed,
    pub peer: Option<Peer>,
    /// The row that this one is compared with, and how many times that row's work it does.
    pub baseline: Option<(String, f64)>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Timed {
    Chain,
    DecoderAlone,
    /// This many points, a hundredth of a dB apart, which can share their noise.
    Points(u32),
    /// A point by splitting, with its pilot run and its floor.
    Splitting,
}

impl Case {
    fn new(name: impl Into<String>, code: &str, decoder: &str, ebn0_db: f64) -> Self {
        Self {
            name: name.into(),
            code: code.into(),
            decoder: decoder.into(),
            channel: r#"kind = "awgn""#,
            ebn0_db,
            threads: 1,
            simd: None,
            timed: Timed::Chain,
            peer: None,
            baseline: None,
        }
    }

    fn beside(self, peer: Peer) -> Self {
        Self { peer: Some(peer), ..self }
    }

    /// A copy that is compared with this row.
    fn variant(&self, name: impl Into<String>, work: f64) -> Self {
        let baseline = Some((self.name.clone(), work));
        Self { name: name.into(), peer: None, baseline, ..self.clone() }
    }

    fn and(&self, suffix: &str) -> Self {
        self.variant(format!("{}, {suffix}", self.name), 1.0)
    }
}

const TAL_VARDY: &str =
    r#"n = 2048, k = 1024, construction = { kind = "tal-vardy", design_ebn0_db = 2.0 }"#;
const SHORT: &str = r#"n = 128, k = 64, construction = "5g""#;
const WITH_CRC: &str = r#"n = 1024, k = 496, crc = "crc16-ibm", design_rate = 0.5, construction = { kind = "gaussian", design_ebn0_db = 2.0 }"#;

const SC: &str = r#"kind = "sc""#;
const BP_20: &str = r#"kind = "bp", iterations = 20"#;

fn scl(list: u32) -> String {
    format!("kind = \"scl\", list = {list}")
}

fn aff3ct(arguments: impl Into<String>, variants: &'static [&'static str]) -> Peer {
    Peer::Aff3ct { arguments: arguments.into(), variants }
}

const WITHIN_A_FRAME: &[&str] =
    &["-p 32 --dec-simd INTRA", "-p 16 --dec-simd INTRA", "-p 8 --dec-simd INTRA"];
const WITHIN_OR_ACROSS_FRAMES: &[&str] = &[
    "-p 32 --dec-simd INTRA",
    "-p 16 --dec-simd INTRA",
    "-p 8 --dec-simd INTRA",
    "-p 32 --dec-simd INTER",
    "-p 16 --dec-simd INTER",
    "-p 8 --dec-simd INTER",
];

fn list_case(code: &str, (n, k): (u32, u32), list: u32) -> Case {
    let arguments = format!("-N {n} -K {k} --dec-implem FAST -D SCL -L {list}");
    Case::new(format!("({n},{k}) SCL-{list}"), code, &scl(list), 2.0)
        .beside(aff3ct(arguments, WITHIN_A_FRAME))
}

pub fn all() -> Vec<Case> {
    [headlines(), long_lists(), other_decoders(), fixed_point(), standard_chains(), lengths()]
        .concat()
}

fn headlines() -> Vec<Case> {
    let sc = Case::new("(2048,1024) SC", TAL_VARDY, SC, 2.0)
        .beside(aff3ct("-N 2048 -K 1024 --dec-implem FAST", WITHIN_OR_ACROSS_FRAMES));
    let [scl_8, scl_32] = [8, 32].map(|list| list_case(TAL_VARDY, (2048, 1024), list));
    let alone = Case { timed: Timed::DecoderAlone, ..sc.and("decoder alone") };
    let in_step =
        [&sc, &scl_8].map(|case| Case { timed: Timed::Points(8), ..case.and("8 points") });
    let exact =
        Case { decoder: format!("{}, box_plus = \"exact\"", scl(32)), ..scl_32.and("exact") };
    let bp = Case::new("(2048,1024) BP-20", TAL_VARDY, BP_20, 2.0).beside(Peer::Sionna);
    let plain = [sc, scl_8, scl_32, bp];
    let under_avx2 = plain.each_ref().map(|case| Case { simd: Some("avx2"), ..case.and("avx2") });
    let on_two_threads = plain.each_ref().map(|case| Case { threads: 2, ..case.and("2 threads") });
    let split =
        |case: &Case| Case { timed: Timed::Splitting, ebn0_db: 4.5, ..case.and("splitting") };
    let by_splitting = [&plain[0], &plain[1]].map(split);
    [&plain[..], &[alone, exact], &in_step, &by_splitting, &under_avx2, &on_two_threads].concat()
}

/// Each is compared path for path with a list of 32.
fn long_lists() -> Vec<Case> {
    let mut cases = vec![list_case(SHORT, (128, 64), 32)];
    for (code, (n, k)) in [(SHORT, (128, 64)), (TAL_VARDY, (2048, 1024))] {
        for list in [64, 256, 1024] {
            let baseline = Some((format!("({n},{k}) SCL-32"), f64::from(list / 32)));
            cases.push(Case { baseline, ..list_case(code, (n, k), list) });
        }
    }
    cases
}

/// Each is compared with its row among the headlines.
fn fixed_point() -> Vec<Case> {
    let words = "{ channel_bits = 6, fraction_bits = 1, internal_bits = 7, metric_bits = 8 }";
    let sc = Case::new("(2048,1024) SC", TAL_VARDY, SC, 2.0);
    let [scl_8, scl_32] = [8, 32].map(|list| list_case(TAL_VARDY, (2048, 1024), list));
    let quantized = |case: Case| Case {
        decoder: format!("{}, fixed_point = {words}", case.decoder),
        ..case.and("fixed point")
    };
    [sc, scl_8, scl_32].map(quantized).into()
}

fn other_decoders() -> Vec<Case> {
    let reed_muller = r#"n = 128, k = 64, construction = "reed-muller""#;
    let pac = format!(r#"{reed_muller}, precoder = {{ kind = "convolution", taps = "1011011" }}"#);
    let high_rate = r#"n = 2048, k = 1723, systematic = true, construction = { kind = "gaussian", design_ebn0_db = 4.0 }"#;
    let with_crc_32 = r#"n = 2048, k = 1024, crc = "crc32", construction = { kind = "gaussian", design_ebn0_db = 2.0 }"#;
    let plain_list = Case::new("RM(3,7) SCL-32, 3 dB", reed_muller, &scl(32), 3.0);
    let one_member = Case::new("RM(3,7) SC alone, 3 dB", reed_muller, SC, 3.0);
    let one_member = Case { timed: Timed::DecoderAlone, ..one_member };
    let whole_sc = Case::new("RM(3,7) SC, 3 dB", reed_muller, SC, 3.0);
    let ensemble = r#"kind = "ensemble", size = 8"#;
    let first_stage = Case::new("(2048,1024) CRC-32, SC, 1.8 dB", with_crc_32, SC, 1.8);
    let adaptive = first_stage.variant("(2048,1024) CRC-32, adaptive SCL-32, 1.8 dB", 1.0);
    let short_list = Case::new("(2048,1024) CRC-32, SC, 2.5 dB", with_crc_32, SC, 2.5);
    let short_adaptive = short_list.variant("(2048,1024) CRC-32, adaptive SCL-32, 2.5 dB", 1.0);
    let growing = format!("{}, adaptive = true", scl(32));
    let flip =
        Case::new("(1024,496) SCF-103", WITH_CRC, r#"kind = "sc-flip", attempts = 103"#, 2.0);
    let their_flip = "-N 1024 -K 512 --crc-poly 0x8005 --crc-size 16 --crc-implem FAST -D SCF --dec-flips 103 --dec-implem NAIVE";
    let scan = r#"kind = "scan", iterations = 4, early_stop = false"#;
    let bp = Case::new("(128,64) BP-100, 3 dB", SHORT, r#"kind = "bp", iterations = 100"#, 3.0);
    let bp_list = r#"kind = "bp-list", iterations = 100, graphs = 8"#;
    vec![
        bp.clone(),
        Case { decoder: bp_list.into(), ..bp.variant("(128,64) BP list of 8, 3 dB", 8.0) },
        plain_list.clone(),
        Case { code: pac, ..plain_list.variant("PAC(128,64) SCL-32, 3 dB", 1.0) },
        whole_sc.clone(),
        Case { decoder: ensemble.into(), ..whole_sc.variant("RM(3,7) ensemble of 8, 3 dB", 8.0) },
        one_member.clone(),
        Case {
            decoder: ensemble.into(),
            ..one_member.variant("RM(3,7) ensemble of 8 alone, 3 dB", 8.0)
        },
        first_stage,
        Case { decoder: growing.clone(), ..adaptive },
        short_list,
        Case { decoder: growing, ..short_adaptive },
        flip.clone().beside(aff3ct(their_flip, &["-p 32", "-p 32 --enc-no-sys"])),
        Case { decoder: format!("{}, order = 2", flip.decoder), ..flip.and("order 2") },
        Case::new("(2048,1723) SCAN-4, 4 dB", high_rate, scan, 4.0)
            .beside(aff3ct("-N 2048 -K 1723 -D SCAN -i 4 --dec-implem NAIVE", &["-p 32"])),
        Case::new("(128,64) BP-100, 3 dB", SHORT, r#"kind = "bp", iterations = 100"#, 3.0),
        Case::new("(128,64) SCL-16, 3 dB", SHORT, &scl(16), 3.0),
    ]
}

/// Each 5G chain is compared with the plain code of its mother length.
fn standard_chains() -> Vec<Case> {
    let mut cases = Vec::new();
    for (name, chain, (n, k), crc) in [
        ("UCI (1000,500)", r#"nr = { link = "uci" }, k = 500, sent = 1000"#, (1024, 500), "crc11"),
        ("UCI (200,16)", r#"nr = { link = "uci" }, k = 16, sent = 200"#, (256, 16), "crc6"),
        (
            "DCI (432,40)",
            r#"nr = { link = "dci", rnti = 1 }, k = 40, sent = 432"#,
            (512, 40),
            "crc24c",
        ),
        ("BCH", r#"nr = { link = "bch" }"#, (512, 32), "crc24c"),
    ] {
        let plain = format!(r#"n = {n}, k = {k}, crc = "{crc}-5g", construction = "5g""#);
        let plain = Case::new(format!("5G sequence ({n},{k}) SCL-8"), &plain, &scl(8), 2.0);
        let chain = Case { code: chain.into(), ..plain.variant(format!("5G {name} SCL-8"), 1.0) };
        cases.extend([plain, chain]);
    }
    let channel = r#"kind = "awgn", modulation = "256qam""#;
    let qam = Case { channel, ebn0_db: 10.0, ..cases[1].and("256-QAM, 10 dB") };
    cases.insert(2, qam);
    cases
}

fn lengths() -> Vec<Case> {
    let mut cases = Vec::new();
    for (name, decoder) in [("SC", SC), ("SCL-8", &scl(8)), ("BP-20", BP_20)] {
        for n in [512, 2048, 8192, 32768] {
            let design = r#"construction = { kind = "gaussian", design_ebn0_db = 2.5 }"#;
            let code = format!("n = {n}, k = {}, {design}", n / 2);
            cases.push(Case::new(format!("N = {n}, {name}, 2.5 dB"), &code, decoder, 2.5));
        }
    }
    cases
}
