//! Every column of the result tables, declared once. docs/outputs.md says what each holds.

use super::column::Scale::{Logarithmic, Whole};
use super::column::{Column, Flag, Float, Integer, Interval, Positions, Text};

pub const BEST_SO_FAR: &str = "Error rate of the best design so far";

// What a row is about
pub const CODE: Column<Text> = Column::new("code");
pub const DECODER: Column<Text> = Column::new("decoder");
pub const CHANNEL: Column<Text> = Column::new("channel");
pub const OPTIMIZER: Column<Text> = Column::new("optimizer");
pub const N: Column<Integer> = Column::new("n");
pub const K: Column<Integer> = Column::new("k").axis_title("Message bits k").scale(Whole);
pub const POSITION: Column<Integer> = Column::new("position").scale(Whole);

// Operating points
pub const EBN0_DB: Column<Float> = Column::new("ebn0_db").called("Eb/N0").unit("dB");
pub const ESN0_DB: Column<Float> = Column::new("esn0_db").called("Es/N0").unit("dB");
pub const ERASURE: Column<Float> = Column::new("erasure").called("erasure probability");
pub const CROSSOVER: Column<Float> = Column::new("crossover").called("crossover probability");

// Error rates
pub const FRAMES: Column<Integer> = Column::new("frames").scale(Logarithmic);
pub const FRAME_ERRORS: Column<Integer> = Column::new("frame_errors");
pub const BIT_ERRORS: Column<Integer> = Column::new("bit_errors");
pub const UNDETECTED_ERRORS: Column<Integer> = Column::new("undetected_errors");
pub const FER: Column<Interval> =
    Column::new("fer").called("FER").axis_title("Frame error rate").scale(Logarithmic);
pub const BER: Column<Interval> =
    Column::new("ber").called("BER").axis_title("Bit error rate").scale(Logarithmic);
pub const UER: Column<Interval> =
    Column::new("uer").called("UER").axis_title("Undetected error rate").scale(Logarithmic);
pub const REJECTED: Column<Integer> = Column::new("rejected").called("rejected frames");
pub const STOPPED_BY: Column<Text> = Column::new("stopped_by");
pub const METHOD: Column<Text> = Column::new("method");
pub const ML_ERRORS: Column<Integer> = Column::new("ml_errors").called("ML errors");
pub const ML_LOWER_BOUND: Column<Interval> =
    Column::new("ml_lower_bound").called("ML lower bound").scale(Logarithmic);
pub const DECODED_FRAMES: Column<Integer> = Column::new("decoded_frames");
pub const RUNS: Column<Integer> = Column::new("runs");
pub const FLOOR: Column<Text> = Column::new("floor");
pub const ERRORS: Column<Integer> = Column::new("errors");
pub const ERROR_RATE: Column<Interval> =
    Column::new("error_rate").called("bit error rate").scale(Logarithmic);
pub const METRIC: Column<Text> = Column::new("metric");
pub const TARGET: Column<Float> = Column::new("target");

// Decoding effort
pub const MEAN_ITERATIONS: Column<Interval> = Column::new("mean_iterations");
pub const MEAN_ATTEMPTS: Column<Interval> = Column::new("mean_attempts");
pub const MEAN_VISITS: Column<Interval> =
    Column::new("mean_visits").axis_title("Mean visits for each bit");
pub const TIMEOUT_RATE: Column<Interval> =
    Column::new("timeout_rate").axis_title("Share of frames that reach max_visits");
pub const MEAN_PATTERNS: Column<Interval> =
    Column::new("mean_patterns").axis_title("Mean test error patterns");
pub const COMPLEXITY: Column<Interval> =
    Column::new("complexity").unit("SC passes").axis_title("Mean complexity (SC passes)");
pub const TIME_STEPS: Column<Interval> = Column::new("time_steps");
pub const MACHINE: Column<Text> = Column::new("machine");
pub const MICROSECONDS: Column<Interval> = Column::new("microseconds");
pub const NORMALIZED: Column<Interval> = Column::new("normalized")
    .called("share of the longest time")
    .axis_title("Decoding time, as a share of the longest");

// Codes
pub const CRC_BITS: Column<Integer> = Column::new("crc_bits").called("CRC bits");
pub const SENT: Column<Integer> = Column::new("sent").called("bits sent");
pub const CRITICAL_SET_SIZE: Column<Integer> = Column::new("critical_set_size");
pub const INFORMATION: Column<Positions> =
    Column::new("information").called("information positions");
pub const PUNCTURED: Column<Positions> = Column::new("punctured");
pub const SHORTENED: Column<Positions> = Column::new("shortened");
pub const RATE_MATCHING: Column<Text> = Column::new("rate_matching");
pub const BLOCKS: Column<Integer> = Column::new("blocks");
pub const CONSTRAINTS: Column<Integer> = Column::new("constraints");
pub const FROZEN: Column<Integer> = Column::new("frozen");
pub const SCORE: Column<Float> = Column::new("score");

// Weight enumeration
pub const WEIGHT: Column<Integer> = Column::new("weight").scale(Whole);
pub const COUNT: Column<Integer> = Column::new("count").called("codewords").scale(Logarithmic);
pub const EXACT: Column<Flag> = Column::new("exact");
pub const MISSING_FROM: Column<Integer> =
    Column::new("missing_from").called("codewords may be missing from weight");
pub const EXPECTED: Column<Float> =
    Column::new("expected").called("mean over random codes").scale(Logarithmic);

// Searches
pub const STEP: Column<Integer> = Column::new("step").scale(Whole);
pub const BEST: Column<Float> = Column::new("best")
    .called("best score in the search")
    .axis_title(BEST_SO_FAR)
    .scale(Logarithmic);
pub const FRESH: Column<Interval> =
    Column::new("fresh").called("score on fresh noise").axis_title(BEST_SO_FAR).scale(Logarithmic);
pub const LOWERED_DB: Column<Float> = Column::new("lowered_db").called("SNR lowered by").unit("dB");
pub const LOWERED_BEST: Column<Float> =
    Column::new("lowered_best").called("best score at the lowered SNR");
pub const MEAN: Column<Interval> = Column::new("mean").axis_title(BEST_SO_FAR).scale(Logarithmic);
pub const MEDIAN: Column<Interval> =
    Column::new("median").axis_title(BEST_SO_FAR).scale(Logarithmic);
pub const START: Column<Text> = Column::new("start");
pub const RATIO: Column<Interval> = Column::new("ratio").called("error rate over the start's");
pub const OUTCOME: Column<Text> = Column::new("outcome");
pub const REJECTED_RATIO: Column<Interval> =
    Column::new("rejected_ratio").called("ratio of the rejected design");
pub const SUGGESTED_BUDGET: Column<Integer> = Column::new("suggested_budget");
pub const SIZE: Column<Integer> = Column::new("size");
pub const MISSED: Column<Float> = Column::new("missed").called("share of errors missed");
pub const POSITIONS: Column<Positions> = Column::new("positions");
pub const OCCURRENCES: Column<Integer> = Column::new("occurrences");
pub const SHARE: Column<Float> =
    Column::new("share").axis_title("Occurrences, as a share of the most");

// Published curves
pub const PUBLISHED: Column<Text> = Column::new("published");
pub const PUBLISHED_DB: Column<Float> =
    Column::new("published_db").called("published SNR").unit("dB");
pub const PUBLISHED_RATE: Column<Float> = Column::new("published_rate");
pub const OFFSET_DB: Column<Interval> =
    Column::new("offset_db").called("our SNR − published").unit("dB");

// Bounds
pub const UNION_BOUND: Column<Interval> = Column::new("union_bound").scale(Logarithmic);
pub const UP_TO_WEIGHT: Column<Integer> = Column::new("up_to_weight").scale(Whole);
pub const NORMAL_APPROXIMATION: Column<Float> =
    Column::new("normal_approximation").scale(Logarithmic);
pub const META_CONVERSE: Column<Float> =
    Column::new("meta_converse").called("meta-converse").scale(Logarithmic);
pub const RCU: Column<Float> = Column::new("rcu").called("RCU bound").scale(Logarithmic);

// Claims
pub const CLAIM: Column<Text> = Column::new("claim");
pub const RELATION: Column<Text> = Column::new("relation");
pub const STATED: Column<Float> = Column::new("published");
pub const ACCEPTED_FROM: Column<Float> = Column::new("accepted_from");
pub const ACCEPTED_TO: Column<Float> = Column::new("accepted_to");
pub const MEASURED: Column<Float> = Column::new("measured");
pub const LOW: Column<Float> = Column::new("low");
pub const HIGH: Column<Float> = Column::new("high");
pub const VERDICT: Column<Text> = Column::new("verdict");
pub const SOURCE: Column<Text> = Column::new("source");
pub const ROLE: Column<Text> = Column::new("role");
pub const WHY: Column<Text> = Column::new("why");
pub const QUANTITY: Column<Text> = Column::new("quantity");
pub const CAVEAT: Column<Text> = Column::new("caveat");
pub const HEADLINE: Column<Flag> = Column::new("headline");
pub const ORIGIN: Column<Text> = Column::new("origin");
pub const READINGS: Column<Integer> = Column::new("readings");
