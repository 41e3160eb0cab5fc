//! SCL. The list has fixed slots, so that ties fall as `slots` describes.

use crate::code::Code;
use crate::decode::plain::{combine, correction_under, f_all, frozen_sums, g_all, sum};
use crate::decode::{BoxPlus, List};
use crate::units::Position;

pub fn decode(
    code: &Code,
    rule: BoxPlus,
    list: List,
    llr: &[f64],
    passes: &dyn Fn(&[bool]) -> bool,
) -> (Vec<bool>, u32) {
    let mut size = if list.adaptive { 1 } else { list.size };
    loop {
        let mut metrics = vec![f64::INFINITY; size];
        metrics[0] = 0.0;
        let paths = node(
            &frozen_sums(code),
            rule,
            &vec![llr.to_vec(); size],
            &mut metrics,
            &mut vec![Vec::new(); size],
        );
        let mut ranked: Vec<_> = (0..size).filter(|&slot| metrics[slot].is_finite()).collect();
        ranked.sort_by(|&a, &b| metrics[a].total_cmp(&metrics[b]));
        let passing = ranked.iter().take(list.checked).find(|&&slot| passes(&paths[slot].1));
        if passing.is_some() || size == list.size {
            return (paths[*passing.unwrap_or(&ranked[0])].1.clone(), size as u32);
        }
        size = (2 * size).min(list.size);
    }
}

/// For each slot, the slot that its path came from and the path's bits of this node. `u` has
/// each path's decisions so far.
fn node(
    sums: &[Option<Vec<Position>>],
    rule: BoxPlus,
    llrs: &[Vec<f64>],
    metrics: &mut [f64],
    u: &mut Vec<Vec<bool>>,
) -> Vec<(usize, Vec<bool>)> {
    if let [terms] = sums {
        let frozen = terms.as_ref().map(|terms| u.iter().map(|u| sum(u, terms)).collect());
        let paths = leaf(frozen, rule, llrs, metrics);
        *u = paths.iter().map(|(from, bit)| [&u[*from][..], bit].concat()).collect();
        return paths;
    }
    let (left_sums, right_sums) = sums.split_at(sums.len() / 2);
    let inputs: Vec<_> = llrs.iter().map(|llr| f_all(rule, llr)).collect();
    let left = node(left_sums, rule, &inputs, metrics, u);
    let inputs: Vec<_> = left.iter().map(|(from, bits)| g_all(&llrs[*from], bits)).collect();
    let right = node(right_sums, rule, &inputs, metrics, u);
    right.iter().map(|(from, bits)| (left[*from].0, combine(&left[*from].1, bits))).collect()
}

/// A frozen leaf comes with each path's bit.
fn leaf(
    frozen: Option<Vec<bool>>,
    rule: BoxPlus,
    llrs: &[Vec<f64>],
    metrics: &mut [f64],
) -> Vec<(usize, Vec<bool>)> {
    let slots = 0..metrics.len();
    let own = |slot: usize| frozen.as_ref().map_or(llrs[slot][0] < 0.0, |bits| bits[slot]);
    let mut paths: Vec<_> = slots.clone().map(|slot| (slot, vec![own(slot)])).collect();
    for (slot, (metric, llr)) in metrics.iter_mut().zip(llrs).enumerate() {
        *metric += correction_under(rule, llr[0]);
        *metric += if own(slot) == (llr[0] < 0.0) { 0.0 } else { llr[0].abs() };
    }
    if frozen.is_none() {
        let against: Vec<_> =
            slots.clone().map(|slot| metrics[slot] + llrs[slot][0].abs()).collect();
        let mut entering: Vec<_> = slots.clone().collect();
        let mut leaving: Vec<_> = slots.collect();
        entering.sort_by(|&a, &b| against[a].total_cmp(&against[b]));
        leaving.sort_by(|&a, &b| metrics[b].total_cmp(&metrics[a]));
        let wins =
            entering.iter().zip(&leaving).filter(|&(&a, &b)| against[a] < metrics[b]).count();
        entering[..wins].sort_unstable();
        leaving[..wins].sort_unstable();
        for (&from, &into) in entering.iter().zip(&leaving[..wins]) {
            (metrics[into], paths[into]) = (against[from], (from, vec![llrs[from][0] >= 0.0]));
        }
    }
    paths
}
