//! SCL. The list has fixed slots, so that ties fall as `survivors` describes.

use super::{BoxPlus, Code, combine, doubt, f_all, g_all};
use crate::decode::List;

pub fn decode(code: &Code, rule: BoxPlus, list: List, llr: &[f64]) -> (Vec<bool>, u32) {
    let mut size = if list.adaptive { 1 } else { list.size };
    loop {
        let mut metrics = vec![f64::INFINITY; size];
        metrics[0] = 0.0;
        let paths = node(&code.mask(), rule, &vec![llr.to_vec(); size], &mut metrics);
        let mut ranked: Vec<_> = (0..size).filter(|&slot| metrics[slot].is_finite()).collect();
        ranked.sort_by(|&a, &b| metrics[a].total_cmp(&metrics[b]));
        let passing = ranked.iter().take(list.checked).find(|&&slot| code.read(&paths[slot].1).1);
        if passing.is_some() || size == list.size {
            return (paths[*passing.unwrap_or(&ranked[0])].1.clone(), size as u32);
        }
        size = (2 * size).min(list.size);
    }
}

/// For each slot, the slot that its path came from and the path's bits of this node.
fn node(
    mask: &[bool],
    rule: BoxPlus,
    llrs: &[Vec<f64>],
    metrics: &mut [f64],
) -> Vec<(usize, Vec<bool>)> {
    if let [carries] = *mask {
        return leaf(carries, rule, llrs, metrics);
    }
    let (left_mask, right_mask) = mask.split_at(mask.len() / 2);
    let inputs: Vec<_> = llrs.iter().map(|llr| f_all(rule, llr)).collect();
    let left = node(left_mask, rule, &inputs, metrics);
    let inputs: Vec<_> = left.iter().map(|(from, bits)| g_all(&llrs[*from], bits)).collect();
    let right = node(right_mask, rule, &inputs, metrics);
    right.iter().map(|(from, bits)| (left[*from].0, combine(&left[*from].1, bits))).collect()
}

fn leaf(
    carries: bool,
    rule: BoxPlus,
    llrs: &[Vec<f64>],
    metrics: &mut [f64],
) -> Vec<(usize, Vec<bool>)> {
    let slots = 0..metrics.len();
    let mut paths: Vec<_> =
        slots.clone().map(|slot| (slot, vec![carries && llrs[slot][0] < 0.0])).collect();
    for (metric, llr) in metrics.iter_mut().zip(llrs) {
        *metric += if rule == BoxPlus::Exact { doubt(llr[0]) } else { 0.0 };
        *metric += if carries { 0.0 } else { (-llr[0]).max(0.0) };
    }
    if carries {
        let against: Vec<_> =
            slots.clone().map(|slot| metrics[slot] + llrs[slot][0].abs()).collect();
        let (mut entering, mut leaving): (Vec<_>, Vec<_>) =
            (slots.clone().collect(), slots.collect());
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
