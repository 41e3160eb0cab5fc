//! Geiselhart, Zunker, Elkelesh, Clausius and ten Brink, "Graph search based polar code design" (2022),
//! Algorithm 2: zig-zag between dimensions k - 1 and k, keeping a list of the best codes.
//!
//! Codes of both dimensions are simulated at the same Es/N0, on the same noise.

use super::select::IntervalRace;
use crate::code::{Code, dominates};
use crate::evaluator::Evaluator;
use crate::halt::Halt;
use crate::moves::{Boundary, Reliability};
use crate::race::{Effort, Entry};
use crate::units::{Frames, Position};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;

/// The finalists differ by little, so they may each make this many times the errors of a step.
const FINAL_EFFORT: u64 = 20;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct GraphSearch {
    /// 2 finishes the step in which the budget ends, and races its last codes on fresh noise. Left
    /// out, it is 1, which drops that step, so that a file keeps its results.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(range(min = 1, max = 2))]
    pub revision: Option<u8>,
    /// How many codes are kept after each step.
    #[schemars(range(min = 1, max = 1024))]
    pub list: usize,
    /// The confidence level of the intervals by which codes are dropped.
    #[schemars(range(min = 0.01, max = 0.999_999))]
    pub confidence: f64,
    /// Move only positions that no other movable position should precede in the partial order.
    pub partial_order: bool,
    /// Move only this many positions on each side of the reliability boundary.
    #[schemars(range(min = 1))]
    pub window: Option<usize>,
    /// The most that one code may cost.
    pub effort: Effort,
}

impl Default for GraphSearch {
    fn default() -> Self {
        let effort = Effort { frame_errors: 1000, ..Effort::default() };
        Self {
            revision: None,
            list: 4,
            confidence: 0.8,
            partial_order: false,
            window: None,
            effort,
        }
    }
}

/// A direction in the graph.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// One more frozen bit.
    Left,
    /// One more information bit.
    Right,
}

impl GraphSearch {
    pub fn race(&self) -> IntervalRace {
        IntervalRace { keep: self.list, confidence: self.confidence, effort: self.effort }
    }

    /// The positions whose change gives a code's neighbours, likeliest first.
    pub fn moves(&self, code: &Code, side: Side, reliability: &Reliability) -> Vec<Position> {
        let Boundary { information, frozen } = reliability.boundary(code);
        let all = if side == Side::Left { information } else { frozen };
        let precedes =
            |a, b| a != b && if side == Side::Left { dominates(b, a) } else { dominates(a, b) };
        let allowed = all
            .iter()
            .filter(|&&at| !self.partial_order || !all.iter().any(|&other| precedes(other, at)));
        allowed.copied().take(self.window.unwrap_or(usize::MAX)).collect()
    }

    /// The best codes found, best first.
    pub fn run(&self, start: &[Code], ev: &mut Evaluator) -> Result<Vec<Entry>, Halt> {
        self.run_until(start, ev, Frames::MAX)
    }

    /// The same, ending once the evaluator has spent `until_spent`.
    pub fn run_until(
        &self,
        start: &[Code],
        ev: &mut Evaluator,
        until_spent: Frames,
    ) -> Result<Vec<Entry>, Halt> {
        let reliability = Reliability::new(&start[0].shape, ev.problem().noise)?;
        let finishes = self.revision.is_some_and(|revision| revision >= 2);
        // A step starts only in the first seven tenths of the frames. Its two races may end a tenth
        // later each, and the last tenth is for the final.
        let end = until_spent.min(ev.spent() + ev.left());
        let tenth = (end - ev.spent()) / 10;
        let [last_start, first_ends, second_ends] =
            [3, 2, 1].map(|tenths| if finishes { end - tenths * tenth } else { until_spent });
        let mut list = self.race().run(&ev.target(), start.to_vec(), last_start, ev)?;
        let mut seen = HashSet::new();
        loop {
            ev.record(&list[0].code, list[0].rate);
            if !seen.insert(codes(&list)) {
                break;
            }
            let next = self.step(&list, &reliability, [first_ends, second_ends], ev)?;
            if ev.exhausted() || ev.spent() >= last_start {
                list.extend(next.into_iter().filter(|_| finishes));
                break;
            }
            list = next;
        }
        if finishes { self.final_race(list, end, ev) } else { Ok(list) }
    }

    /// To the neighbours of the list and back again. Each of the two races has its own end.
    fn step(
        &self,
        list: &[Entry],
        reliability: &Reliability,
        ends: [Frames; 2],
        ev: &mut Evaluator,
    ) -> Result<Vec<Entry>, Halt> {
        let neighbours = |list: &[Entry], side: Side| -> Vec<Code> {
            let of_code = |code: Code| {
                self.moves(&code, side, reliability).into_iter().map(move |at| code.toggled(&[at]))
            };
            codes(list).into_iter().flat_map(of_code).collect()
        };
        // A code with one message bit has no left neighbour, so it goes right first.
        let [out, back] = match list[0].code.k() {
            1 => [Side::Right, Side::Left],
            _ => [Side::Left, Side::Right],
        };
        let turn = self.race().run(&ev.target(), neighbours(list, out), ends[0], ev)?;
        self.race().run(&ev.target(), [codes(list), neighbours(&turn, back)].concat(), ends[1], ev)
    }

    /// The leaders of a race that was cut short rest on few errors, and all were picked for their
    /// luck as well. So the finalists meet on fresh noise, with the frames that are left.
    fn final_race(
        &self,
        mut finalists: Vec<Entry>,
        until_spent: Frames,
        ev: &mut Evaluator,
    ) -> Result<Vec<Entry>, Halt> {
        let each = until_spent.saturating_sub(ev.spent()) / finalists.len() as Frames;
        if each > 0 {
            let effort = Effort {
                frame_errors: self.effort.frame_errors.saturating_mul(FINAL_EFFORT),
                max_frames: each,
            };
            ev.renew_noise();
            finalists = ev.measure_all(&ev.target(), codes(&finalists), effort)?;
            ev.record(&finalists[0].code, finalists[0].rate);
        }
        finalists.truncate(self.list);
        Ok(finalists)
    }
}

fn codes(list: &[Entry]) -> Vec<Code> {
    list.iter().map(|entry| entry.code.clone()).collect()
}
