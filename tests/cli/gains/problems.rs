//! Twenty small search problems.

use crate::exact::truth::{Channel, Point};

/// The keys are the contents of inline tables.
pub struct Problem {
    pub name: &'static str,
    /// The code without its construction, and the construction of each start.
    pub code: &'static str,
    pub starts: &'static [&'static str],
    pub decoder: &'static str,
    pub channel: &'static str,
    pub axis: &'static str,
    pub level: f64,
    pub metric: &'static str,
}

const SC: &str = "kind = 'sc'";
const LIST: &str = "kind = 'scl', list = 4";
const BP: &str = "kind = 'bp', iterations = 20";
const PW: &[&str] = &["'pw'"];

const AWGN: Problem = Problem {
    name: "",
    code: "n = 64, k = 32",
    starts: &["'5g'"],
    decoder: LIST,
    channel: "kind = 'awgn'",
    axis: "ebn0_db",
    level: 0.0,
    metric: "fer",
};
const FADING: Problem = Problem { channel: "kind = 'rayleigh'", ..AWGN };
const BEC: Problem = Problem { channel: "kind = 'bec'", axis: "erasure", ..AWGN };
const BSC: Problem = Problem { channel: "kind = 'bsc'", axis: "crossover", ..AWGN };

#[rustfmt::skip]
pub const PROBLEMS: [Problem; 20] = [
    Problem { name: "sc-awgn", decoder: SC, level: 5.0, ..AWGN },
    Problem { name: "sc-deep", decoder: SC, code: "n = 128, k = 64", level: 7.0, ..AWGN },
    Problem { name: "sc-two-starts", decoder: SC, code: "n = 64, k = 24", level: 6.0,
        starts: &["'reed-muller'", "{ kind = 'gaussian', design_ebn0_db = 6 }"], ..AWGN },
    Problem { name: "sc-bec-optimal", decoder: SC, code: "n = 128, k = 64", level: 0.12,
        starts: &["{ kind = 'bhattacharyya', design_erasure = 0.12 }"], ..BEC },
    Problem { name: "sc-bec", decoder: SC, code: "n = 64, k = 24", starts: PW, level: 0.1, ..BEC },
    Problem { name: "sc-bsc", decoder: SC, level: 0.003, ..BSC },
    Problem { name: "sc-fading", decoder: SC, code: "n = 64, k = 36", level: 14.0, ..FADING },
    Problem { name: "sc-punctured", decoder: SC, code: "sent = 48, k = 20", level: 5.0, ..AWGN },
    Problem { name: "list-common", level: 3.0, ..AWGN },
    Problem { name: "list-deep", code: "n = 128, k = 64", level: 5.5, ..AWGN },
    Problem { name: "list-bec", code: "n = 64, k = 24", level: 0.25, ..BEC },
    Problem { name: "list-bsc", code: "n = 32, k = 12", starts: PW, level: 0.015, ..BSC },
    Problem { name: "list-fading-ber", code: "n = 32, k = 14", metric: "ber", level: 11.0, ..FADING },
    Problem { name: "list-qam", channel: "kind = 'awgn', modulation = '16qam', scramble = true",
        level: 7.0, ..AWGN },
    Problem { name: "precoder-awgn", level: 5.0,
        code: "n = 64, k = 32, precoder = { kind = 'convolution', taps = '1011011' }", ..AWGN },
    Problem { name: "precoder-bec", starts: &["'reed-muller'"], level: 0.15,
        code: "n = 32, k = 16, precoder = { kind = 'convolution', taps = '1011011' }", ..BEC },
    Problem { name: "crc-deep", code: "n = 64, k = 26, crc = 'crc6-5g'", level: 6.0, ..AWGN },
    Problem { name: "crc-shortened", code: "sent = 56, k = 24, crc = 'crc6-5g'", level: 3.5, ..AWGN },
    Problem { name: "bp-awgn", decoder: BP, level: 5.0, ..AWGN },
    Problem { name: "bp-fading", decoder: BP, code: "n = 32, k = 14", starts: PW, level: 10.0, ..FADING },
];

impl Problem {
    /// The channel, if density evolution gives the FER: under SC and without rate matching.
    pub fn exact_point(&self, rate: f64) -> Option<Point> {
        let decibels = |ratio: f64| 10.0 * ratio.log10();
        let (channel, db) = match self.axis {
            "erasure" => (Channel::Bec, decibels(1.0 / self.level - 1.0)),
            "crossover" => (Channel::Bsc, decibels(1.0 / self.level - 1.0)),
            _ if self.channel == FADING.channel => (Channel::Rayleigh, self.level + decibels(rate)),
            _ => (Channel::Awgn, self.level + decibels(rate)),
        };
        (self.decoder == SC && self.code.starts_with("n =")).then_some(Point { channel, db })
    }

    pub fn allows_splitting(&self) -> bool {
        self.decoder != BP && !self.channel.contains("qam")
    }
}
