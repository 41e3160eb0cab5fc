//! OSD on rows of bits, with every pattern encoded and scored.

use crate::code::Code;

/// The sum of |L| where a word differs from the hard decisions.
pub fn discrepancy(x: &[bool], llr: &[f64]) -> f64 {
    x.iter().zip(llr).filter(|&(&bit, &llr)| bit != (llr < 0.0)).map(|(_, llr)| llr.abs()).sum()
}

fn sum(word: &[bool], other: &[bool]) -> Vec<bool> {
    word.iter().zip(other).map(|(a, b)| a ^ b).collect()
}

/// Visits `word` plus each choice of `weight` rows, in lexicographic order.
fn each_sum(word: &[bool], rows: &[Vec<bool>], weight: usize, visit: &mut dyn FnMut(&[bool])) {
    if weight == 0 {
        return visit(word);
    }
    for (index, row) in rows.iter().enumerate() {
        each_sum(&sum(word, row), &rows[index + 1..], weight - 1, visit);
    }
}

/// The decided codeword, and the number of patterns.
pub fn decode(code: &Code, order: usize, llr: &[f64]) -> (Vec<bool>, u32) {
    let unit = |one| code.encode(&(0..code.k()).map(|bit| bit == one).collect::<Vec<_>>());
    let mut rows: Vec<_> = (0..code.k()).map(unit).collect();
    let mut positions: Vec<_> = (0..code.n()).collect();
    positions.sort_by(|&a, &b| llr[b].abs().total_cmp(&llr[a].abs()));
    let mut basis = Vec::new();
    for at in positions {
        let next = basis.len();
        let Some(found) = (next..rows.len()).find(|&row| rows[row][at]) else { continue };
        rows.swap(next, found);
        for other in (0..rows.len()).filter(|&other| other != next) {
            if rows[other][at] {
                rows[other] = sum(&rows[other], &rows[next]);
            }
        }
        basis.push(at);
    }
    let ones = rows.iter().zip(&basis).filter(|&(_, &at)| llr[at] < 0.0);
    let start = ones.fold(vec![false; code.n()], |word, (row, _)| sum(&word, row));
    rows.reverse();
    let mut best = start.clone();
    let mut patterns = 0;
    for weight in 0..=order {
        each_sum(&start, &rows, weight, &mut |word| {
            patterns += 1;
            if discrepancy(word, llr) < discrepancy(&best, llr) {
                best = word.to_vec();
            }
        });
    }
    (best, patterns)
}
