//! Geiselhart, Zunker, Elkelesh, Clausius and ten Brink, "Graph search based polar code design" (2022),
//! Algorithm 2: zig-zag between dimensions k - 1 and k, keeping a list of the best codes.
//!
//! Codes of both dimensions are simulated at the same Es/N0, on the same noise.

use super::race::{Effort, Entry, Race};
use super::{Evaluator, guide};
use crate::code::{Code, dominates};
use crate::halt::Halt;
use crate::units::{Frames, Position};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::HashSet;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct GraphSearch {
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
        Self { list: 4, confidence: 0.8, partial_order: false, window: None, effort }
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
    pub(super) fn race(&self) -> Race {
        Race { keep: self.list, confidence: self.confidence, effort: self.effort }
    }

    /// The positions whose change gives a code's neighbours, likeliest first. `order` lists the
    /// positions by reliability.
    pub(super) fn moves(&self, code: &Code, side: Side, order: &[Position]) -> Vec<Position> {
        let (weakest, strongest) = guide::boundary(code, order);
        let all = if side == Side::Left { weakest } else { strongest };
        let precedes =
            |a, b| a != b && if side == Side::Left { dominates(b, a) } else { dominates(a, b) };
        let allowed = all
            .iter()
            .filter(|&&at| !self.partial_order || !all.iter().any(|&other| precedes(other, at)));
        allowed.copied().take(self.window.unwrap_or(usize::MAX)).collect()
    }

    /// The best codes found, best first.
    pub(super) fn run(&self, start: &[Code], ev: &mut Evaluator) -> Result<Vec<Entry>, Halt> {
        self.run_until(start, ev, Frames::MAX)
    }

    pub(super) fn run_until(
        &self,
        start: &[Code],
        ev: &mut Evaluator,
        until_spent: Frames,
    ) -> Result<Vec<Entry>, Halt> {
        let order = guide::reliability(&start[0].shape, ev.noise)?;
        let mut list = ev.race(start.to_vec(), self.race(), until_spent)?;
        let codes =
            |list: &[Entry]| list.iter().map(|entry| entry.code.clone()).collect::<Vec<_>>();
        // A code with one message bit has no left neighbour, so it goes right first.
        let sides =
            if start[0].k() > 1 { [Side::Left, Side::Right] } else { [Side::Right, Side::Left] };
        let mut seen = HashSet::new();
        loop {
            ev.record(&list[0].code, list[0].rate);
            if !seen.insert(codes(&list)) {
                return Ok(list);
            }
            let mut next = list.clone();
            for (side, incumbents) in sides.into_iter().zip([Vec::new(), codes(&list)]) {
                let neighbours = next.iter().flat_map(|entry| {
                    self.moves(&entry.code, side, &order)
                        .into_iter()
                        .map(|at| entry.code.toggled(&[at]))
                });
                next = ev.race(
                    incumbents.into_iter().chain(neighbours).collect::<Vec<_>>(),
                    self.race(),
                    until_spent,
                )?;
            }
            if ev.exhausted() || ev.spent() >= until_spent {
                return Ok(list);
            }
            list = next;
        }
    }
}
