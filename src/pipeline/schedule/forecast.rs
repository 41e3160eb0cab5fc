//! The time that a run has left, from what its stages have taken so far.
//!
//! Stages that run at the same time are charged equal shares of it, so their times add up to the run's.

use crate::pipeline::graph::Graph;
use crate::pipeline::stage::{Stage, StageId};
use crate::units::Frames;
use std::collections::{BTreeSet, HashMap};
use std::mem::{Discriminant, discriminant};
use std::time::{Duration, Instant};

#[derive(Clone, Copy)]
pub struct TimeLeft {
    pub time: Duration,
    /// Whether a point has no error yet, or a stage is of a kind that has not been timed.
    pub is_lower_bound: bool,
}

/// The frames that a stage has done, and those that it will have in the end.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub done: Frames,
    pub expected: Frames,
    pub is_lower_bound: bool,
}

struct Account {
    kind: Discriminant<Stage>,
    is_open: bool,
    extent: Option<Extent>,
    /// The nanoseconds of a frame by the decoder's formula.
    nominal: f64,
    /// The seconds that each of them took in its latest turn.
    pace: Option<f64>,
    seconds: f64,
}

/// The time and the nominal work of a turn so far.
pub struct Meter {
    start: f64,
    work: f64,
}

pub struct Forecast {
    accounts: Vec<Account>,
    /// The pace at which the formula would hold.
    pace: f64,
    /// The seconds that a stage has been charged which ran from the start up to `since`.
    charged: f64,
    since: Instant,
    running: usize,
}

impl Forecast {
    pub fn new(graph: &Graph, wanted: &BTreeSet<StageId>, threads: usize) -> Self {
        let accounts = graph.nodes.iter().enumerate().map(|(index, node)| Account {
            kind: discriminant(&node.stage),
            is_open: wanted.contains(&StageId(index)),
            extent: matches!(node.stage, Stage::Optimize(_) | Stage::Time { .. })
                .then(|| Extent { expected: node.most.0, ..Extent::default() }),
            nominal: node.most.1.max(1.0),
            pace: None,
            seconds: 0.0,
        });
        let pace = 1e-9 / threads as f64;
        Self { accounts: accounts.collect(), pace, charged: 0.0, since: Instant::now(), running: 0 }
    }

    fn clock(&self) -> f64 {
        self.charged + self.since.elapsed().as_secs_f64() / self.running.max(1) as f64
    }

    pub fn share_among(&mut self, running: usize) {
        self.charged = self.clock();
        self.since = Instant::now();
        self.running = running;
    }

    pub fn done(&self, id: StageId) -> Frames {
        self.accounts[id.0].extent.map_or(0, |extent| extent.done)
    }

    /// A stage that has not run is ranked by its formula alone, which keeps first turns comparable.
    pub fn seconds_per_frame(&self, id: StageId) -> f64 {
        let account = &self.accounts[id.0];
        account.nominal * account.pace.unwrap_or(self.pace)
    }

    pub fn meter(&self) -> Meter {
        Meter { start: self.clock(), work: 0.0 }
    }

    /// Without a meter, the frames come from the store.
    pub fn advance(&mut self, id: StageId, extent: Extent, meter: Option<&mut Meter>) {
        let now = self.clock();
        let frames = extent.done.saturating_sub(self.done(id));
        let account = &mut self.accounts[id.0];
        account.extent = Some(extent);
        if let Some(meter) = meter.filter(|_| frames > 0) {
            meter.work += frames as f64 * account.nominal;
            account.pace = Some((now - meter.start) / meter.work);
        }
    }

    pub fn charge(&mut self, ids: &[StageId], meter: &Meter) {
        let share = (self.clock() - meter.start) / ids.len() as f64;
        ids.iter().for_each(|id| self.accounts[id.0].seconds += share);
    }

    pub fn finish(&mut self, id: StageId) {
        self.accounts[id.0].is_open = false;
    }

    /// A stage that counts no frames, or has not begun, takes the mean time of the finished ones of its kind.
    pub fn time_left(&self) -> TimeLeft {
        let mut finished = HashMap::<_, Vec<f64>>::new();
        for account in self.accounts.iter().filter(|own| !own.is_open && own.seconds > 0.0) {
            finished.entry(account.kind).or_default().push(account.seconds);
        }
        let mean =
            |all: Vec<f64>| (!all.is_empty()).then(|| all.iter().sum::<f64>() / all.len() as f64);
        let means: HashMap<_, _> =
            finished.into_iter().map(|(kind, all)| (kind, mean(all))).collect();
        let usual_pace = mean(self.accounts.iter().filter_map(|account| account.pace).collect());
        let mut seconds = 0.0;
        let mut is_lower_bound = false;
        for account in self.accounts.iter().filter(|account| account.is_open) {
            let pace = account.pace.or(usual_pace).unwrap_or(self.pace);
            if let Some(extent) = account.extent {
                seconds +=
                    extent.expected.saturating_sub(extent.done) as f64 * account.nominal * pace;
                is_lower_bound |= extent.is_lower_bound;
            } else if let Some(&Some(mean)) = means.get(&account.kind) {
                seconds += mean;
            } else {
                is_lower_bound = true;
            }
        }
        TimeLeft { time: Duration::from_secs_f64(seconds.min(1e15)), is_lower_bound }
    }
}
