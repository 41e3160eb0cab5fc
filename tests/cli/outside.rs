//! Other projects' published data, which is not part of this repository, and the test that holds
//! our error rates to it. `just conformance DIR` runs every ignored test with `outside` in its name.

use statrs::distribution::{Binomial, DiscreteCDF};
use std::collections::BTreeMap;
use std::path::PathBuf;

/// A file or folder within the outside data.
pub fn path(name: &str) -> PathBuf {
    let folder = std::env::var("POLARLAB_OUTSIDE").expect("POLARLAB_OUTSIDE names the folder");
    PathBuf::from(folder).join(name).canonicalize().unwrap()
}

/// The rows of one section of `curves.csv` or `more-curves.csv`, by column.
pub fn curves(section: &str) -> Vec<BTreeMap<String, String>> {
    let read = |name| csv::Reader::from_path(path(name)).unwrap().into_deserialize();
    let rows = ["curves.csv", "more-curves.csv"].into_iter().flat_map(read);
    let rows = rows.map(Result::<BTreeMap<String, String>, _>::unwrap);
    rows.filter(|row| row["section"] == section).collect()
}

/// Eb/N0, frames and frame errors of each line of one of AFF3CT's reference curves.
pub fn aff3ct(name: &str) -> Vec<[f64; 3]> {
    let text = std::fs::read_to_string(path(&format!("aff3ct/Polar_{name}.txt"))).unwrap();
    let line = |line: &str| {
        let cells: Vec<_> =
            line.split('|').map(str::trim).filter(|cell| !cell.is_empty()).collect();
        let number = |column: usize| cells.get(column)?.parse().ok();
        Some([number(1)?, number(2)?, number(4)?])
    };
    text.lines().filter(|line| !line.starts_with('#')).filter_map(line).collect()
}

/// The two-sided chance of so unequal counts if two runs, each given as its errors and its frames,
/// have one error rate. Given the errors of both, ours are binomial in our share of the frames.
pub fn chance_of_difference([errors, frames]: [f64; 2], theirs: [f64; 2]) -> f64 {
    let law = Binomial::new(frames / (frames + theirs[1]), (errors + theirs[0]) as u64).unwrap();
    let at_least = (errors as u64).checked_sub(1).map_or(1.0, |fewer| law.sf(fewer));
    2.0 * law.cdf(errors as u64).min(at_least)
}
