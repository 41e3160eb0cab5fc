//! `polarlab decode` on files as receivers and their tools write them: each gives its messages, a
//! warning or a refusal, and none gives wrong messages in silence.

use crate::coding::npy;
use crate::support::{Lab, contents, repository};
use polarlab::{Decoder, Interleaver, NrLink, PolarCode};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// A folder with the files of one case under `tests/fixtures/receiver`.
fn case(name: &str) -> Lab {
    let lab = Lab::new("");
    for (file, bytes) in contents(&repository("tests/fixtures/receiver").join(name)) {
        lab.write(&file, bytes);
    }
    lab
}

#[test]
fn ordinary_files_give_their_messages() {
    let reversed = "decode e.toml --input llr.txt --set code.c.interleaver=bit-reversal";
    let cases = [
        ("bits-one-per-line", "encode e.toml --input bits.txt", ""),
        ("llr-bit-reversed", reversed, ""),
        ("llr-frames-on-one-line", "decode e.toml --input llr.txt", ""),
        ("llr-int16-large", "decode e.toml --input llr.npy", ""),
        ("llr-one-per-line", "decode e.toml --input llr.txt", ""),
        ("llr-pandas-header", "decode e.toml --input llr.csv", "header of column numbers"),
        ("llr-raw-binary", "decode e.toml --input llr.dat --raw f32", ""),
        ("llr-tiny", "decode e.toml --input llr.txt", ""),
    ];
    for (name, arguments, note) in cases {
        let lab = case(name);
        let ran = lab.run(arguments).expect(0, &[note]);
        assert_eq!(
            (ran.out, ran.err.is_empty()),
            (lab.read("want.txt"), note.is_empty()),
            "{name}"
        );
    }
}

#[test]
fn other_files_get_their_cause() {
    let cases: [(&str, &str, i32, &[&str]); 10] = [
        ("llr-bit-reversed", "llr.txt", 0, &["warning", "interleaver = \"bit-reversal\""]),
        ("llr-never-negative", "llr.txt", 0, &["warning", "none is negative", "int8"]),
        ("dci-rnti-off-by-one", "llr.txt", 0, &["RNTI 0xFFFE", "cannot tell", "fails in 4 of 4"]),
        ("llr-frame-per-column", "llr.csv", 2, &["64 lines", "transpose"]),
        ("llr-mat-file", "llr.mat", 2, &["writematrix"]),
        ("llr-mother-length", "llr.txt", 2, &["128 LLRs", "mother code", "--rate-recovered"]),
        ("llr-raw-binary", "llr.dat", 2, &["is binary", "--raw f32"]),
        ("llr-int16-large", "llr.npy --raw i16", 2, &["leave out --raw"]),
        ("llr-one-per-line", "llr.txt --raw i8", 2, &["it is text"]),
        ("llr-tiny", "llr.txt --rate-recovered", 2, &["leave out --rate-recovered"]),
    ];
    for (name, input, status, words) in cases {
        let ran = case(name).run(&format!("decode e.toml --input {input}")).expect(status, words);
        assert!(ran.err.is_ascii(), "{}", ran.err);
    }
    let ran = case("llr-mother-length").ok("decode e.toml --input llr.txt --rate-recovered");
    assert_eq!((ran.out.len(), &*ran.err), (40, "note: the CRC fails in 1 of 1 frames\n"));
    case("llr-tiny").run("decode e.toml").expect(0, &["note: standard input is empty"]);
}

#[test]
fn blind_decoding_reports_the_rnti_and_no_dci_in_silence() {
    let lab = case("dci-empty-candidate");
    let decode = "decode e.toml --input llr.txt --crc held.txt --rnti";
    lab.run(&format!("{decode} rnti.npy")).expect(0, &["2 of 4 frames carry no signal"]);
    assert_eq!(lab.read("held.txt"), "1\n0\n0\n1\n");
    let rntis = [0x4601, -1, -1, 0x4601].into_iter().flat_map(i32::to_le_bytes);
    assert_eq!(std::fs::read(lab.path("rnti.npy")).unwrap(), npy("<i4", false, "4,", rntis));

    let lab = case("dci-rnti-off-by-one");
    assert!(!lab.ok(&format!("{decode} rnti.txt")).err.contains("warning"));
    assert_eq!(lab.read("rnti.txt"), "65534\n".repeat(4));
    lab.run(&format!("{decode} held.txt")).expect(2, &["named twice"]);
    case("llr-never-negative").run("decode e.toml --rnti rnti.txt").expect(2, &["only DCI"]);
}

#[test]
fn the_library_reads_the_rnti_and_takes_rate_recovered_llrs() {
    let dci = |rnti| PolarCode::nr(NrLink::Dci { rnti }, 30, 128).unwrap();
    let word = dci(99).encode(&[true; 30]).unwrap();
    let llrs: Vec<_> = word.iter().map(|&one| if one { -1e-6 } else { 1e-6 }).collect();
    let decoded = Decoder::sc().decode(&dci(0), &llrs).unwrap();
    assert_eq!((decoded.message, decoded.crc_holds), (vec![true; 30], Some(false)));
    assert_eq!(decoded.rnti, Some(99));
    let silent = Decoder::sc().decode_rate_recovered(&dci(0), &[0.0; 128]).unwrap();
    assert_eq!((silent[0].crc_holds, silent[0].rnti), (Some(false), None));
}

/// A receiver's habit, chosen at random.
struct Habits(ChaCha8Rng);

impl Habits {
    fn below(&mut self, end: usize) -> usize {
        self.0.next_u32() as usize % end
    }

    /// A true LLR with a mean of 12. The sum of twelve uniform numbers is nearly normal.
    fn llr(&mut self, one: bool) -> f32 {
        let normal = (0..12).map(|_| self.below(1001) as f32 / 1000.0).sum::<f32>() - 6.0;
        24f32.sqrt() * normal + if one { -12.0 } else { 12.0 }
    }

    /// Changes the values, and says whether `decode` should still read them.
    fn distort(&mut self, values: &mut [f32]) -> bool {
        let byte = |llr: f32| (4.0 * llr).round().clamp(-127.0, 127.0);
        let factor = 2f32.powi(self.below(61) as i32 - 30);
        let habit = self.below(9);
        for value in values {
            *value = match habit {
                0 | 1 => *value,
                2 | 3 => *value * factor,
                4 | 5 => byte(*value),
                6 => byte(*value).rem_euclid(256.0),
                7 => byte(*value) + 128.0,
                _ => 1.0 / (1.0 + value.exp()),
            };
        }
        habit < 6
    }

    /// The file, its flag, and whether it has a frame in each column.
    fn save(&mut self, values: &[f32], width: usize) -> (Vec<u8>, &'static str, bool) {
        let frames = values.len() / width;
        let is_transposed = frames > 1 && self.below(8) == 0;
        let by_columns =
            (0..values.len()).map(|index| values[index % frames * width + index / frames]);
        let values = if is_transposed { by_columns.collect() } else { values.to_vec() };
        let row = [if is_transposed { frames } else { width }, 1, values.len()][self.below(3)];
        let fit_a_byte = values.iter().all(|value| value.fract() == 0.0 && value.abs() < 128.0);
        let (file, flag) = match self.below(6) {
            0 if fit_a_byte => {
                (values.iter().map(|&value| value as i8 as u8).collect(), "--raw i8")
            }
            1 if fit_a_byte => (
                values.iter().flat_map(|&value| (value as i16).to_le_bytes()).collect(),
                "--raw i16",
            ),
            0 => (values.iter().flat_map(|value| value.to_le_bytes()).collect(), "--raw f32"),
            1 | 2 => {
                let bytes = values.iter().flat_map(|&value| f64::from(value).to_ne_bytes());
                (npy("=f8", false, &format!("{}, {row}", values.len() / row), bytes), "")
            }
            _ => {
                let separator = [" ", ",", "\t", ";", ", "][self.below(5)];
                let end = ["\n", "\r\n", "\r"][self.below(3)];
                let has_header = row == width && self.below(3) == 0;
                let header: Vec<_> = (0..row).map(|at| at as f32).filter(|_| has_header).collect();
                let line = |row: &[f32]| {
                    row.iter().map(|value| format!("{value:e}")).collect::<Vec<_>>().join(separator)
                        + end
                };
                (
                    header
                        .chunks(row)
                        .chain(values.chunks(row))
                        .map(line)
                        .collect::<String>()
                        .into(),
                    "",
                )
            }
        };
        (file, flag, is_transposed)
    }
}

#[test]
fn any_combination_of_habits_gives_the_messages_a_warning_or_a_refusal() {
    let lab = Lab::new(
        r#"
        code.plain = { n = 64, k = 32, construction = "5g" }
        code.checked = { sent = 108, k = 40, crc = "crc11-5g", construction = "5g" }
        decoder.list = { kind = "scl", list = 4 }
        "#,
    );
    let mut understood = 0;
    for seed in 0..150 {
        let mut habits = Habits(ChaCha8Rng::seed_from_u64(seed));
        let codes = [
            ("plain", PolarCode::builder(64, 32)),
            ("checked", PolarCode::sending(108, 40).crc(11, 0x621)),
        ];
        let (name, builder) = codes[habits.below(2)].clone();
        let is_reversed = habits.below(6) == 0;
        let code =
            if is_reversed { builder.interleaver(Interleaver::BitReversal) } else { builder };
        let code = code.nr().unwrap();
        // Without a CRC, the opposite sign gives codewords too.
        let is_negated = name == "checked" && habits.below(4) == 0;
        let mut messages = String::new();
        let mut values = Vec::new();
        for _ in 0..4 + habits.below(6) {
            let message: Vec<_> = (0..code.k()).map(|_| habits.below(2) == 1).collect();
            messages.extend(message.iter().map(|&one| if one { '1' } else { '0' }).chain(['\n']));
            values.extend(
                code.encode(&message).unwrap().iter().map(|&one| habits.llr(one != is_negated)),
            );
        }
        let are_llrs = habits.distort(&mut values);
        let (file, flag, is_transposed) = habits.save(&values, code.sent());
        lab.write("in", file);
        let ran = lab.run(&format!("decode x.toml --code {name} --input in --threads 1 {flag}"));
        if are_llrs && !(is_reversed || is_negated || is_transposed) {
            assert!(ran.out == messages && !ran.err.contains("warning"), "{seed}: {}", ran.err);
            understood += 1;
        } else {
            assert!(ran.status == Some(2) || ran.err.contains("warning"), "{seed}: {}", ran.err);
        }
    }
    assert!((40..110).contains(&understood));
}

const TINY: &str = "code.c = { n = 8, k = 4, construction = '5g' }\ndecoder.d.kind = 'sc'";

#[test]
fn a_line_may_be_longer_than_any_buffer() {
    let lab = Lab::new(TINY);
    let frame = "-2.5 2.5 -2.5 2.5 2.5 -2.5 2.5 -2.5 ";
    let line = frame.repeat(20_000);
    let commented = format!("# {line}\n{frame}# {line}\n{}", format!("{frame}\r").repeat(19_999));
    let with_commas = line.replace('.', ",");
    for text in [&line, &line.replace(' ', ","), &with_commas.replace(' ', ";"), &commented] {
        lab.write("in", text);
        assert!(lab.ok("decode x.toml --input in").out == "1011\n".repeat(20_000));
    }
    lab.write("in", with_commas);
    lab.run("decode x.toml --input in").expect(2, &["decimal points"]);
    lab.write("in", line + "1");
    lab.run("decode x.toml --input in").expect(2, &["line 1 has 160001 LLRs"]);
    lab.write("in", "1011".repeat(50_000));
    assert!(lab.ok("encode x.toml --input in").out == "10100101\n".repeat(50_000));
    lab.write("in", "0\n".to_owned() + &frame.replace(' ', "\n"));
    lab.run("decode x.toml --input in").expect(2, &["9 LLRs", "header"]);
}

#[cfg(unix)]
#[test]
fn a_file_gets_its_name_only_when_it_is_whole() {
    use std::io::Write;
    let lab = Lab::new(TINY);
    lab.write("out/m.npy", "earlier");
    let before = lab.files("out");
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let mut command = lab.command("decode x.toml --output out/m.npy --threads 1");
        let mut child = command.stdin(std::process::Stdio::piped()).spawn().unwrap();
        // This is more than a pipe holds, so the command has begun to write when it returns.
        let mut input = child.stdin.take().unwrap();
        input.write_all("-2 2 -2 2 2 -2 2 -2\n".repeat(30_000).as_bytes()).unwrap();
        assert_eq!(std::fs::read_dir(lab.path("out")).unwrap().count(), 2);
        // SAFETY: the child has not been waited for, so the id is still its own.
        unsafe { libc::kill(child.id() as i32, signal) };
        assert!(!child.wait().unwrap().success());
        assert_eq!(lab.files("out"), before);
    }
    lab.write("in", "1 2 3\n");
    lab.run("decode x.toml --input in --output out/m.npy").expect(2, &["line 1"]);
    assert_eq!(lab.files("out"), before);

    lab.write("in", "-2 2 -2 2 2 -2 2 -2\n");
    std::os::unix::fs::symlink("out/m.npy", lab.path("link.txt")).unwrap();
    lab.ok("decode x.toml --input in --output link.txt");
    assert!(lab.read("out/m.npy") == "1011\n" && lab.path("link.txt").is_symlink());
    assert_eq!(lab.ok("decode x.toml --input in --output /dev/stdout").out, "1011\n");
}
