//! The seam between what wants frames and what computes them.

use super::{Job, Tally};
use crate::halt::{self, Halt};
use crate::simd::Simd;
use rayon::prelude::*;

pub trait Workers: Send + Sync {
    /// The tallies, in the order of the jobs. Several threads may call this at once.
    fn run(&self, jobs: &[Job]) -> Result<Vec<Tally>, Halt>;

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
    fn run(&self, jobs: &[Job]) -> Result<Vec<Tally>, Halt> {
        // The bridge hands out jobs in their order, which splitting the slice would not.
        let run = |(place, job): (usize, &Job)| halt::check().map(|()| (place, job.run(self.simd)));
        let mut tallies: Vec<_> = self
            .pool
            .install(|| jobs.iter().enumerate().par_bridge().map(run).collect::<Result<_, _>>())?;
        tallies.sort_by_key(|&(place, _)| place);
        Ok(tallies.into_iter().map(|(_, tally)| tally).collect())
    }

    fn width(&self) -> usize {
        self.pool.current_num_threads()
    }

    fn local(&self) -> &Threads {
        self
    }
}
