//! The seam between what wants frames and what computes them.

use super::job::teams;
use super::splitting::{RunResult, SplitJob};
use super::{Job, Tally};
use crate::halt::{self, Halt};
use crate::simd::Simd;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// What one thread does at a time. Its answer depends on nothing else.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Work {
    /// One job, or several that share their noise.
    Frames(Vec<Job>),
    Split(SplitJob),
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Answer {
    Tallies(Vec<Tally>),
    Split(RunResult),
    Interrupted,
}

impl Work {
    pub fn run(&self, simd: Simd) -> Answer {
        match self {
            _ if halt::check().is_err() => Answer::Interrupted,
            Self::Frames(team) => Answer::Tallies(Job::run_team(team, simd)),
            Self::Split(job) => job.run(simd).map_or(Answer::Interrupted, Answer::Split),
        }
    }
}

pub trait Workers: Send + Sync {
    /// The answers, in the order of the work. Several threads may call this at once.
    fn answer(&self, work: Vec<Work>) -> Vec<Answer>;

    /// The tallies, in the order of the jobs. Neighbours share their noise where they can.
    fn run(&self, jobs: &[Job]) -> Result<Vec<Tally>, Halt> {
        let work = teams(jobs, self.width()).map(|team| Work::Frames(team.to_vec()));
        let mut tallies = Vec::new();
        for answer in self.answer(work.collect()) {
            let Answer::Tallies(of_team) = answer else { return Err(Halt::Interrupted) };
            tallies.extend(of_team);
        }
        Ok(tallies)
    }

    /// The results of runs of splitting, in their order.
    fn split(&self, jobs: Vec<SplitJob>) -> Result<Vec<RunResult>, Halt> {
        let result = |answer| match answer {
            Answer::Split(result) => Ok(result),
            _ => Err(Halt::Interrupted),
        };
        self.answer(jobs.into_iter().map(Work::Split).collect()).into_iter().map(result).collect()
    }

    /// How many jobs can run at the same time.
    fn width(&self) -> usize;

    /// This machine's threads, for work that is not a job.
    fn local(&self) -> &Threads;
}

pub struct Threads {
    pub pool: rayon::ThreadPool,
    pub simd: Simd,
}

impl Threads {
    /// Without a count, as many as the machine has.
    pub fn new(count: Option<usize>, simd: Simd) -> Result<Self, Halt> {
        let builder = rayon::ThreadPoolBuilder::new().num_threads(count.unwrap_or(0));
        let pool = builder
            .build()
            .map_err(|error| Halt::Failed(format!("cannot start threads: {error}")))?;
        Ok(Self { pool, simd })
    }
}

impl Workers for Threads {
    fn answer(&self, work: Vec<Work>) -> Vec<Answer> {
        // The bridge hands out jobs in their order, which splitting the slice would not.
        let run = |(place, work): (usize, &Work)| (place, work.run(self.simd));
        let mut answers: Vec<_> =
            self.pool.install(|| work.iter().enumerate().par_bridge().map(run).collect());
        answers.sort_by_key(|&(place, _)| place);
        answers.into_iter().map(|(_, answer)| answer).collect()
    }

    fn width(&self) -> usize {
        self.pool.current_num_threads()
    }

    fn local(&self) -> &Threads {
        self
    }
}
