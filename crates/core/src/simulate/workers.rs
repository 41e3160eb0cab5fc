//! The seam between what wants frames and what computes them.

use super::job::teams;
use super::splitting::{RunResult, SplitJob};
use super::{Job, Tally};
use crate::halt::{self, Halt};
use crate::simd::Simd;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::sync::OnceLock;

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
    /// A plug-in has failed, for this reason.
    Failed(String),
}

impl Answer {
    /// Why this is not the answer that was wanted.
    fn into_halt(self) -> Halt {
        if let Self::Failed(cause) = self { Halt::Failed(cause) } else { Halt::Interrupted }
    }
}

impl Work {
    pub fn run(&self, simd: Simd) -> Answer {
        let answer = halt::check().and_then(|()| match self {
            Self::Frames(team) => Job::run_team(team, simd).map(Answer::Tallies),
            Self::Split(job) => job.run(simd).map(Answer::Split),
        });
        answer.unwrap_or_else(|halt| match halt {
            Halt::Interrupted => Answer::Interrupted,
            Halt::Failed(cause) => Answer::Failed(cause),
        })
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
            let Answer::Tallies(of_team) = answer else { return Err(answer.into_halt()) };
            tallies.extend(of_team);
        }
        Ok(tallies)
    }

    /// The results of runs of splitting, in their order.
    fn split(&self, jobs: Vec<SplitJob>) -> Result<Vec<RunResult>, Halt> {
        let result = |answer| match answer {
            Answer::Split(result) => Ok(result),
            other => Err(other.into_halt()),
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

/// Workers for a short simulation. Work stays on the calling thread until threads pay for their start.
pub struct ThreadsOnDemand {
    width: usize,
    threads: OnceLock<Result<Threads, Halt>>,
}

impl ThreadsOnDemand {
    /// The most work that is not worth sharing, in nanoseconds.
    const SHORT: f64 = 5e5;

    /// Without a count, as many as the machine has. With one, all work stays on the calling thread.
    pub fn new(count: Option<usize>) -> Self {
        static CORES: OnceLock<usize> = OnceLock::new();
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        Self { width: count.unwrap_or_else(|| *CORES.get_or_init(cores)), threads: OnceLock::new() }
    }

    fn started(&self) -> Option<&Threads> {
        self.threads.get_or_init(|| Threads::new(Some(self.width), Simd::best())).as_ref().ok()
    }
}

impl Workers for ThreadsOnDemand {
    fn answer(&self, work: Vec<Work>) -> Vec<Answer> {
        let of_job =
            |job: &Job| job.frames.len() as f64 * job.link.decoder.worst_cost(job.link.code.n());
        let cost = |work: &Work| match work {
            Work::Frames(team) => team.iter().map(of_job).sum(),
            Work::Split(_) => f64::INFINITY,
        };
        let pays = self.width > 1 && work.iter().map(cost).sum::<f64>() > Self::SHORT;
        if let Some(threads) = pays.then(|| self.started()).flatten() {
            return threads.answer(work);
        }
        let mut answers = Vec::new();
        for work in &work {
            let has_failed =
                matches!(answers.last(), Some(Answer::Failed(_) | Answer::Interrupted));
            answers.push(if has_failed { Answer::Interrupted } else { work.run(Simd::best()) });
        }
        answers
    }

    fn width(&self) -> usize {
        self.width
    }

    fn local(&self) -> &Threads {
        self.started().expect("the threads start")
    }
}
