//! Frames spent on splitting, which carries failures to an SNR where they are too rare to wait for.

use super::{Evaluator, digest};
use crate::code::Code;
use crate::halt::Halt;
use crate::simulate::splitting::{
    Candidates, Depth, Ladder, LowWeightWords, Misleading, Quality, RunResult, Samples, Scheme,
    SplitJob,
};
use crate::units::Frames;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::ops::Range;
use std::sync::Arc;

/// A ladder, and the point within it at which its runs end.
#[derive(Clone)]
pub struct Ascent {
    pub ladder: Arc<Ladder>,
    pub point: Quality,
}

/// What is kept of a run.
pub struct Run<T> {
    pub summary: T,
    /// Whether its population died out on the way.
    pub extinct: bool,
}

impl Evaluator<'_> {
    /// The pilot run for `code`. The caller sees to it that the budget covers `Ladder::most_frames`.
    pub fn ladder(&mut self, code: &Code, scheme: Scheme, depth: Depth) -> Result<Ladder, Halt> {
        let (link, link_key) = self.link(&self.target(), code);
        let kind = if scheme == Scheme::Gaussian { "ladder" } else { "ladder by channel" };
        let key = digest(&(kind, link_key, depth.quality, depth.rate));
        let ladder = match self.recall(&key) {
            Some(known) => known,
            None => {
                let threads = self.workers.local();
                let found = threads
                    .pool
                    .install(|| Ladder::find_for(scheme, &link, depth, threads.simd))?;
                self.note(key, &found);
                found
            }
        };
        self.spent += Ladder::frames(&ladder).min(self.left());
        self.journal.pause(self.spent, &self.steps)?;
        Ok(ladder)
    }

    /// The most that a run costs with so many candidates.
    pub fn frames_of_a_run(&self, code: &Code, ascent: &Ascent, candidates: usize) -> Frames {
        self.first_run(code, ascent, vec![code.clone(); candidates]).most_frames()
    }

    /// What `summarize` makes of each of so many runs, whose failures the `candidates` decode too. Only
    /// that is kept in the journal, so `inputs` are all else that it depends on. There are no runs if
    /// the budget does not cover them all.
    pub fn split<T: Serialize + DeserializeOwned>(
        &mut self,
        code: &Code,
        candidates: &[Code],
        ascent: &Ascent,
        runs: usize,
        inputs: &impl Serialize,
        summarize: impl Fn(RunResult) -> T,
    ) -> Result<Vec<Run<T>>, Halt> {
        let first = self.first_run(code, ascent, candidates.to_vec());
        if first.most_frames().saturating_mul(runs as Frames) > self.left() {
            self.exhausted = true;
            return Ok(Vec::new());
        }
        let done = self.runs(&first, 0..runs as u64, inputs, summarize)?;
        // A population that lives to the end decodes all that a run can.
        let run = |(frames, summary)| Run { summary, extinct: frames < first.most_frames() };
        Ok(done.into_iter().map(run).collect())
    }

    /// The first run of a full estimate of a code's error rate, with its low-weight codewords.
    pub fn split_job(&self, code: &Code, ladder: Ladder, point: Quality) -> Result<SplitJob, Halt> {
        let scheme = ladder.scheme;
        let job = self.first_run(code, &Ascent { ladder: Arc::new(ladder), point }, Vec::new());
        let threads = self.workers.local();
        let find =
            || LowWeightWords::find(&Misleading::of(&job.link, scheme), scheme, threads.simd);
        let words = match scheme {
            Scheme::ErasedBitChannels => LowWeightWords::default(),
            Scheme::Gaussian | Scheme::ByChannel | Scheme::Saturating => {
                threads.pool.install(find)?
            }
        };
        Ok(SplitJob { words: Arc::new(words), candidates: None, ..job })
    }

    /// The estimates of these runs. The caller sees to it that the budget covers them.
    pub fn sample(&mut self, job: &SplitJob, numbers: Range<u64>) -> Result<Samples, Halt> {
        let done = self.runs(job, numbers, &"samples", |run| run.samples)?;
        Ok(Samples(done.into_iter().flat_map(|(_, samples)| samples).collect()))
    }

    /// The frames and the summary of each of these runs, from the journal where it has them.
    fn runs<T: Serialize + DeserializeOwned>(
        &mut self,
        first: &SplitJob,
        numbers: Range<u64>,
        inputs: &impl Serialize,
        summarize: impl Fn(RunResult) -> T,
    ) -> Result<Vec<(Frames, T)>, Halt> {
        let common = digest(&(first, inputs));
        let key = |run: u64| digest(&(&common, run));
        let numbers: Vec<_> = numbers.collect();
        let mut done = Vec::new();
        for wave in numbers.chunks(4 * self.workers.width()) {
            let mut known: Vec<Option<(Frames, T)>> =
                wave.iter().map(|&run| self.recall(&key(run))).collect();
            let open: Vec<_> = (0..wave.len()).filter(|&place| known[place].is_none()).collect();
            let jobs = open.iter().map(|&place| SplitJob { run: wave[place], ..first.clone() });
            for (&place, result) in open.iter().zip(self.workers.split(jobs.collect())?) {
                let frames = result.samples.last().map_or(0, |sample| sample.frames);
                let answer = (frames, summarize(result));
                self.note(key(wave[place]), &answer);
                known[place] = Some(answer);
            }
            for (frames, summary) in known.into_iter().flatten() {
                self.spent += frames.min(self.left());
                done.push((frames, summary));
            }
            self.journal.pause(self.spent, &self.steps)?;
        }
        Ok(done)
    }

    /// The run samples no low-weight codewords: a search works out their share without any frames.
    fn first_run(&self, code: &Code, ascent: &Ascent, candidates: Vec<Code>) -> SplitJob {
        SplitJob {
            link: self.link(&self.target(), code).0,
            ladder: ascent.ladder.clone(),
            words: Arc::default(),
            run: 0,
            points: vec![ascent.point],
            candidates: Some(Candidates { codes: candidates }),
        }
    }
}
