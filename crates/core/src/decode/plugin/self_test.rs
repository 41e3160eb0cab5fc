//! A few frames that show the usual mistakes of a new decoder, before any of its results count.
//!
//! A decoder may be bad, as an untrained network is. So it is refused only for a mistake that
//! explains its answers, and otherwise its failure on clean frames is a warning.

use super::{Batch, Form, Loaded, Mother};
use crate::channel::{Noise, Stream};
use crate::code::{bit_reverse, transform};
use crate::halt::Halt;
use crate::units::Seed;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::Rng;

const FRAMES: usize = 32;
/// A reading of the answers explains them if it makes so many of the frames right.
const MOST: usize = 30;

type Rows<T> = Vec<Vec<T>>;

struct Trial<'a> {
    loaded: &'a Loaded,
    mother: &'a Mother<'a>,
    noise: Option<Noise>,
    seeds: Vec<u64>,
    /// The u and the x of each frame.
    inputs: Rows<bool>,
    codewords: Rows<bool>,
}

pub fn run(loaded: &Loaded, mother: &Mother, noise: Option<Noise>) -> Result<(), Halt> {
    let mut rng = Stream::new(Seed::first(), "self-test").generator(0, 0);
    let code = mother.code();
    let mut random_codeword =
        |_| code.encode(&(0..code.k()).map(|_| rng.next_u32() & 1 == 1).collect::<Vec<_>>());
    let codewords: Rows<_> = (0..FRAMES).map(&mut random_codeword).collect();
    let mut inputs = codewords.clone();
    inputs.iter_mut().for_each(|word| transform(word));
    let seeds = (0..FRAMES).map(|_| rng.next_u64()).collect();
    let trial = Trial { loaded, mother, noise, seeds, inputs, codewords };
    trial.check_batches(&mut rng)?;
    trial.check_clean_frames(&mut rng)
}

fn agreeing(first: &Rows<bool>, second: &Rows<bool>) -> usize {
    first.iter().zip(second).filter(|(first, second)| first == second).count()
}

fn each<T: Copy>(rows: &Rows<T>, change: impl Fn(&[T], usize) -> T) -> Rows<T> {
    rows.iter().map(|row| (0..row.len()).map(|at| change(row, at)).collect()).collect()
}

fn sorted_columns(rows: &Rows<bool>) -> Rows<bool> {
    let column = |at: usize| rows.iter().map(|row| row[at]).collect();
    let mut columns: Rows<_> = (0..rows[0].len()).map(column).collect();
    columns.sort_unstable();
    columns
}

impl Trial<'_> {
    /// LLRs of ±4, plus uniform noise up to the amplitude that `spread` gives for a frame.
    fn llrs(&self, rng: &mut ChaCha8Rng, spread: impl Fn(usize) -> f32) -> Rows<f32> {
        let receive = |(frame, word): (usize, &Vec<bool>)| {
            let llr = |&one| {
                let noise = rng.next_u32() as i32 as f32 / i32::MAX as f32;
                spread(frame) * noise + if one { -4.0 } else { 4.0 }
            };
            word.iter().map(llr).collect()
        };
        self.codewords.iter().enumerate().map(receive).collect()
    }

    fn answers(&self, llrs: &Rows<f32>, frames: &[usize]) -> Result<(Form, Rows<bool>), Halt> {
        let seeds: Vec<_> = frames.iter().map(|&frame| self.seeds[frame]).collect();
        let llrs: Vec<_> = frames.iter().flat_map(|&frame| llrs[frame].iter().copied()).collect();
        let batch = Batch { llrs: &llrs, seeds: &seeds, noise: self.noise };
        let reply = self.loaded.checked_reply(self.mother, batch)?;
        let rows = reply.bits.chunks(self.mother.width(reply.form));
        Ok((reply.form, rows.map(|row| row.iter().map(|&bit| bit == 1).collect()).collect()))
    }

    fn failure(&self, why: &str) -> Halt {
        self.loaded.fault(format_args!("fails its self-test: {why}"))
    }

    /// Frames from clean to hopeless, all at once and then some of them in another order.
    fn check_batches(&self, rng: &mut ChaCha8Rng) -> Result<(), Halt> {
        let llrs = self.llrs(rng, |frame| 4.0 + frame as f32 / 2.0);
        let (_, together) = self.answers(&llrs, &Vec::from_iter(0..FRAMES))?;
        for frames in [(FRAMES / 3..FRAMES).rev().collect(), vec![FRAMES / 4]] {
            let (_, apart) = self.answers(&llrs, &frames)?;
            if frames.iter().zip(&apart).any(|(&frame, bits)| *bits != together[frame]) {
                return Err(self.failure(
                    "its answer for a frame depends on the batch or on earlier calls; decide each \
                     frame from its own LLRs, and draw random numbers from the frame's seed",
                ));
            }
        }
        Ok(())
    }

    fn check_clean_frames(&self, rng: &mut ChaCha8Rng) -> Result<(), Halt> {
        let llrs = self.llrs(rng, |_| 2.0);
        let all = Vec::from_iter(0..FRAMES);
        let (form, answers) = self.answers(&llrs, &all)?;
        let at_information = |rows: &Rows<bool>| -> Rows<bool> {
            let positions = self.mother.information();
            rows.iter().map(|row| positions.iter().map(|&at| row[at]).collect()).collect()
        };
        let (expected, of_the_other_word) = match form {
            Form::Information => (at_information(&self.inputs), at_information(&self.codewords)),
            Form::Codeword => (self.codewords.clone(), self.inputs.clone()),
        };
        let right = agreeing(&answers, &expected);
        if right >= MOST {
            return Ok(());
        }
        let is_right_on = |llrs: Rows<f32>| {
            self.answers(&llrs, &all).map(|(_, answers)| agreeing(&answers, &expected) >= MOST)
        };
        let n = self.mother.n();
        let mistake = if is_right_on(each(&llrs, |row, at| -row[at]))? {
            "it takes LLRs with the opposite sign; here a positive LLR means 0"
        } else if agreeing(&each(&answers, |row, at| !row[at]), &expected) >= MOST {
            "each of its bits is inverted, as by the wrong sign; here a positive LLR means 0"
        } else if is_right_on(each(&llrs, |row, at| row[bit_reverse(at, n)]))? {
            "it takes LLRs in bit-reversed order; here x = u F^(⊗n), without bit reversal"
        } else if is_right_on(each(&llrs, |row, at| row[n - 1 - at]))? {
            "it takes LLRs in reverse order; here x = u F^(⊗n) with F = [[1, 0], [1, 1]]"
        } else if agreeing(&answers, &of_the_other_word) >= MOST {
            match form {
                Form::Information => "it answers with bits of x; give those of u, or all of x",
                Form::Codeword => {
                    "it answers with all of u; give u at the information positions, or all of x"
                }
            }
        } else if sorted_columns(&answers) == sorted_columns(&expected) {
            "its bits are right but in the wrong order; give them by rising position"
        } else {
            self.loaded.external.warn(&format!(
                "{} gets only {right} of {FRAMES} frames right in which no LLR has the wrong sign",
                self.loaded.name
            ));
            return Ok(());
        };
        Err(self.failure(mistake))
    }
}
