//! How each kind of stage is computed, or found in the store.
//!
//! An entry is named after the stage's resolved inputs and its algorithm's version. Names, places
//! in the file and stopping limits are left out, so equal work is shared wherever it turns up.

use super::journal::{CHECKPOINT, StoredJournal};
use super::stage::{
    ALGORITHMS, CodePlan, DecoderPlan, LinkPlan, Output, Recipe, SearchPlan, Stage, StageId,
};
use super::store::{Store, entry_name};
use crate::channel::{Noise, Stream};
use crate::code::construct::Construction;
use crate::code::{Code, Shape};
use crate::decode::Decoder;
use crate::experiment::{Axis, ChannelSpec, CodeDef, Level};
use crate::halt::Halt;
use crate::optimize::{Evaluator, Method, Problem, SearchResult, Step};
use crate::simulate::{
    self, Detail, Goal, Job, Link, Measured, Record, Selection, Stop, StoppedBy, Tally, Workers,
};
use crate::units::{Db, Frames, Position, Seed};
use crate::weights::{self};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::Arc;
use std::time::Instant;

/// How far a stage is: frames done, frames expected, and what it has so far.
pub type Progress<'a> = &'a (dyn Fn(Frames, Frames, &dyn Fn() -> Output) + 'a);

pub struct Context<'a> {
    pub seed: Seed,
    pub store: &'a Store,
    /// Without workers, a stage that is not in the store ends as interrupted.
    pub workers: Option<&'a dyn Workers>,
    pub input: &'a dyn Fn(StageId) -> Option<Arc<Output>>,
    pub progress: Progress<'a>,
}

/// A stage's output if it is finished, and the frames done so far.
type Stored = (Option<Arc<Output>>, Frames);

/// What the store holds of each stage, without computing anything.
pub fn survey<'a>(
    stages: impl Iterator<Item = &'a Stage>,
    seed: Seed,
    store: &Store,
) -> Result<Vec<Stored>, Halt> {
    let mut found: Vec<Stored> = Vec::new();
    for stage in stages {
        let done = std::cell::Cell::new(0);
        let context = Context {
            seed,
            store,
            workers: None,
            input: &|id| found[id.0].0.clone(),
            progress: &|frames, _, _| done.set(frames),
        };
        match context.run(stage) {
            Ok(output) => found.push((Some(Arc::new(output)), done.get())),
            Err(Halt::Interrupted) => found.push((None, done.get())),
            Err(failure) => return Err(failure),
        }
    }
    Ok(found)
}

impl Context<'_> {
    pub fn run(&self, stage: &Stage) -> Result<Output, Halt> {
        Ok(match stage {
            Stage::Construct(recipe) => {
                Output::Code(self.construct(recipe, &recipe.code.construction)?)
            }
            Stage::Optimize(plan) => Output::SearchResult(self.optimize(plan)?),
            Stage::Score { link, stop } => {
                let score = |code| {
                    Ok(self
                        .simulate(
                            self.link(code, &link.decoder, link.noise)?,
                            *stop,
                            &|_, _, _| {},
                        )?
                        .counts)
                };
                Output::Scores(
                    self.design(link.code)?
                        .steps
                        .into_iter()
                        .filter_map(|step| step.code)
                        .map(score)
                        .collect::<Result<_, _>>()?,
                )
            }
            Stage::Simulate { link, stop } => {
                Output::Point(self.simulate(self.planned(link)?, *stop, self.progress)?)
            }
            Stage::CountBits { link, point } => {
                Output::Bits(self.count_bits(self.planned(link)?, *point)?)
            }
            Stage::Threshold { code, decoder, channel, axis, goal } => {
                self.threshold(code, decoder, *channel, *axis, *goal)?
            }
            Stage::Weights { code, request } => {
                let code = self.code(*code)?;
                let name = entry_name("weights", &(ALGORITHMS.weights, &code, request));
                Output::Weights(self.cached(&name, |workers| {
                    workers
                        .local()
                        .pool
                        .install(|| weights::enumerate(&code, *request, workers.local().simd))
                })?)
            }
            Stage::Time { link, frames } => {
                let link = self.planned(link)?;
                let name = entry_name("time", &(ALGORITHMS.simulate, &link, frames));
                Output::Time(self.cached(&name, |workers| {
                    simulate::time_decoder(&link, *frames, workers.local().simd)
                })?)
            }
        })
    }

    fn cached<T: Serialize + DeserializeOwned>(
        &self,
        name: &str,
        compute: impl FnOnce(&dyn Workers) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let _claim = self.store.claim(name);
        if let Some(stored) = self.store.load(name)? {
            return Ok(stored);
        }
        let value = compute(self.workers.ok_or(Halt::Interrupted)?)?;
        self.store.save(name, &value).map(|()| value)
    }

    fn code(&self, id: StageId) -> Result<Code, Halt> {
        (self.input)(id).and_then(|output| output.code().cloned()).ok_or(Halt::Interrupted)
    }

    fn design(&self, id: StageId) -> Result<SearchResult, Halt> {
        match (self.input)(id).as_deref() {
            Some(Output::SearchResult(design)) => Ok(design.clone()),
            _ => Err(Halt::Interrupted),
        }
    }

    fn positions(&self, id: StageId) -> Result<Vec<Position>, Halt> {
        Ok(self.design(id)?.positions.unwrap_or_default())
    }

    fn construct(&self, recipe: &Recipe, construction: &Construction) -> Result<Code, Halt> {
        let (CodeDef { shape, k, .. }, mut construction) = (&recipe.code, construction.clone());
        if let Some(search) = recipe.sequence {
            if let Construction::Set(_) = construction {
                let found = self.code(search)?;
                let shape = Shape { punctured: found.shape.punctured.clone(), ..shape.clone() };
                return Ok(Code::new(shape, found.information().iter().copied()));
            }
            *construction.base_mut() = Construction::Sequence(self.positions(search)?);
        }
        let name = entry_name("code", &(ALGORITHMS.construct, shape, k, &construction));
        self.cached(&name, |workers| workers.local().pool.install(|| construction.build(shape, *k)))
    }

    fn decoder(&self, plan: &DecoderPlan, code: &Code) -> Result<Decoder, Halt> {
        let mut decoder = plan.decoder.clone();
        if let Decoder::Flip { candidates, .. } = &mut decoder {
            let found = plan.flip_set.map(|search| self.positions(search)).transpose()?;
            *candidates =
                found.or(plan.critical.then(|| code.critical_set())).or(candidates.take());
        }
        Ok(decoder)
    }

    /// Measurements of codes of one size share their noise. No search ever sees it.
    fn link(&self, code: Code, decoder: &DecoderPlan, noise: Noise) -> Result<Arc<Link>, Halt> {
        let stream = Stream::new(self.seed, &format!("measure {} {}", code.n(), code.k()));
        Ok(Arc::new(Link { decoder: self.decoder(decoder, &code)?, code, noise, stream }))
    }

    fn planned(&self, plan: &LinkPlan) -> Result<Arc<Link>, Halt> {
        self.link(self.code(plan.code)?, &plan.decoder, plan.noise)
    }

    fn simulate(&self, link: Arc<Link>, stop: Stop, progress: Progress) -> Result<Measured, Halt> {
        let name = entry_name("point", &(ALGORITHMS.simulate, &link));
        let _claim = self.store.claim(&name);
        let mut record: Record = self.store.load(&name)?.unwrap_or_default();
        let show = |record: &Record| {
            let measured = record.read(stop);
            progress(measured.counts.frames, stop.expected_frames(measured.counts), &|| {
                Output::Point(measured)
            });
            measured
        };
        let stored = show(&record);
        if stored.stopped_by != StoppedBy::Interrupt {
            return Ok(stored);
        }
        let mut last_saved = Instant::now();
        let result = simulate::measure(
            &link,
            stop,
            &mut record,
            self.workers.ok_or(Halt::Interrupted)?,
            &mut |record| {
                show(record);
                if last_saved.elapsed() >= CHECKPOINT {
                    last_saved = Instant::now();
                    self.store.save(&name, record)?;
                }
                Ok(())
            },
        );
        self.store.save(&name, &record)?;
        result
    }

    fn optimize(&self, plan: &SearchPlan) -> Result<SearchResult, Halt> {
        let start = plan.start.iter().map(|&id| self.code(id)).collect::<Result<Vec<_>, _>>()?;
        let mut method = plan.method.clone();
        if let (Method::FlipSet(flip_set), Some(other)) = (&mut method, plan.size_of) {
            (flip_set.size, flip_set.size_of) = (Some(self.positions(other)?.len()), None);
        }
        let stream = Stream::new(self.seed, &format!("search {}", plan.run.0));
        let problem = Problem {
            decoder: self.decoder(&plan.decoder, &start[0])?,
            noise: plan.noise,
            metric: plan.metric,
            stream,
        };
        let search = (ALGORITHMS, &method, &start, &problem);
        self.cached(&entry_name("design", &(search, plan.budget)), |workers| {
            let progress = |frames, steps: &[Step]| {
                (self.progress)(frames, plan.budget, &|| {
                    Output::SearchResult(SearchResult::new(&start[0], steps.to_vec(), frames))
                })
            };
            let folder = entry_name("journal", &search);
            let _claim = self.store.claim(&folder);
            let mut journal = StoredJournal::open(self.store, folder, &progress)?;
            match method
                .run(&start, Evaluator::new(problem.clone(), plan.budget, workers, &mut journal))
            {
                Ok(design) => journal.close().map(|()| design),
                Err(halt) => journal.save().and(Err(halt)),
            }
        })
    }

    fn count_bits(&self, link: Arc<Link>, point: StageId) -> Result<Tally, Halt> {
        let Some(&Output::Point(Measured { counts, .. })) = (self.input)(point).as_deref() else {
            return Err(Halt::Interrupted);
        };
        let mut total = Tally::default();
        // Each part is an entry of its own, so that a long count resumes.
        for part in Selection::Range(0..counts.frames).pieces(16 * link.job_size()) {
            total.extend(&self.cached(
                &entry_name("bits", &(ALGORITHMS.simulate, &link, &part)),
                |workers| {
                    let job = |frames| Job { link: link.clone(), frames, detail: Detail::PerBit };
                    let mut sum = Tally::default();
                    workers
                        .run(
                            &part.pieces(link.job_size()).into_iter().map(job).collect::<Vec<_>>(),
                        )?
                        .iter()
                        .for_each(|tally| sum.extend(tally));
                    Ok(sum)
                },
            )?);
        }
        Ok(total)
    }

    fn threshold(
        &self,
        code: &CodePlan,
        decoder: &DecoderPlan,
        channel: ChannelSpec,
        axis: Axis,
        goal: Goal,
    ) -> Result<Output, Halt> {
        let (k, rate) = match code {
            CodePlan::Fixed(id) => self.code(*id).map(|code| (code.k(), code.rate()))?,
            CodePlan::Redesigned(recipe) => (recipe.code.k, recipe.code.rate()),
        };
        // Shannon's limit for the Gaussian channel, below which no code works.
        let start =
            Db(Db::of((libm::exp2(2.0 * rate) - 1.0) / 2.0).0 - channel.offset(axis, rate).0);
        let mut frames = std::collections::BTreeMap::new();
        let found = goal.find(start, k, &mut |snr, stop| {
            let level = Level { axis, value: snr.0 };
            let code = match code {
                CodePlan::Fixed(id) => self.code(*id)?,
                CodePlan::Redesigned(recipe) => {
                    self.construct(recipe, &recipe.code.construction_at(channel, level))?
                }
            };
            let counts = self
                .simulate(
                    self.link(code, decoder, channel.noise(level, rate))?,
                    stop,
                    &|_, _, _| {},
                )?
                .counts;
            frames
                .entry(snr.0.to_bits())
                .and_modify(|most| *most = counts.frames.max(*most))
                .or_insert(counts.frames);
            Ok(counts)
        })?;
        Ok(Output::Threshold(found, frames.values().sum()))
    }
}
