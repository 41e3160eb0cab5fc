//! Comparing saved results with recomputed ones.

use super::parquet;
use super::table::{Row, Table};
use crate::experiment::TableName;
use statrs::distribution::{Binomial, DiscreteCDF};
use std::path::Path;

/// The chance that a comparison across seeds raises a false alarm, for all its points together.
const FALSE_ALARM: f64 = 1e-3;

fn identity(row: Row) -> String {
    let columns = [
        "code",
        "optimizer",
        "claim",
        "decoder",
        "channel",
        "ebn0_db",
        "erasure",
        "crossover",
        "weight",
        "step",
    ];
    let known = columns.into_iter().filter_map(|column| {
        row.text(column)
            .map(str::to_owned)
            .or(row.number(column).map(|value| format!("{column}={value}")))
    });
    known.collect::<Vec<_>>().join(" ")
}

/// Where two versions of a file first differ: a cell of a table, or a line of text.
pub fn first_difference(name: &str, saved: &[u8], fresh: &[u8]) -> Option<String> {
    if saved == fresh {
        return None;
    }
    if name.ends_with(".parquet") {
        let [saved, fresh] =
            [saved, fresh].map(|bytes| parquet::read(Path::new(name), bytes.to_vec()));
        let (Ok(saved), Ok(fresh)) = (saved, fresh) else {
            return Some(format!("{name} is damaged"));
        };
        for (index, (old, new)) in saved.iter().zip(fresh.iter()).enumerate() {
            if let Some((column, _)) =
                fresh.columns.iter().find(|(column, _)| old.cell(column) != new.cell(column))
            {
                let [was, is] = [old, new].map(|row| {
                    serde_json::json!(row.cell(column))
                        .to_string()
                        .chars()
                        .take(200)
                        .collect::<String>()
                });
                return Some(format!(
                    "{name}, row {index} ({}), column {column}: saved {was}, recomputed {is}",
                    identity(new)
                ));
            }
        }
        return Some(format!(
            "{name}: the saved file has {} rows and other bytes than the {} recomputed",
            saved.rows.len(),
            fresh.rows.len()
        ));
    }
    let [saved, fresh] = [saved, fresh].map(String::from_utf8_lossy);
    let line = saved.lines().zip(fresh.lines()).take_while(|(old, new)| old == new).count();
    let [was, is] = [saved, fresh]
        .map(|text| text.lines().nth(line).unwrap_or("").chars().take(200).collect::<String>());
    Some(format!("{name}, line {}: saved `{was}`, recomputed `{is}`", line + 1))
}

/// Compares the frame error rates of two runs with different seeds, each given as its points and
/// its codes. Given the errors of both, those of one are binomial in its share of the frames.
///
/// A search finds another code with another seed, so such curves are left out. Returns how many
/// points were compared and how many were not, or else the first that differs.
pub fn statistical_difference(
    saved: [&Table; 2],
    fresh: [&Table; 2],
) -> Result<(usize, usize), String> {
    debug_assert_eq!((saved[0].name, saved[1].name), (TableName::Points, TableName::Codes));
    let family =
        |row: Row| row.text("code").map(|name| crate::experiment::Name::parse(name).family);
    let changed: Vec<_> = fresh[1]
        .iter()
        .filter(|row| !saved[1].iter().any(|old| old.cells == row.cells))
        .map(family)
        .collect();
    let (mut compared, count) = (0, fresh[0].rows.len());
    if saved[0].rows.len() != count {
        return Err(format!(
            "points.parquet: {} rows saved, {count} recomputed",
            saved[0].rows.len()
        ));
    }
    for (old, new) in
        saved[0].iter().zip(fresh[0].iter()).filter(|(_, new)| !changed.contains(&family(*new)))
    {
        let [[old_errors, old_frames], [errors, frames]] = [old, new]
            .map(|row| ["frame_errors", "frames"].map(|column| row.number(column).unwrap_or(0.0)));
        let law = Binomial::new(frames / (frames + old_frames), (errors + old_errors) as u64)
            .map_err(|error| error.to_string())?;
        let chance = 2.0
            * law
                .cdf(errors as u64)
                .min((errors as u64).checked_sub(1).map_or(1.0, |fewer| law.sf(fewer)));
        if identity(old) != identity(new) || chance < FALSE_ALARM / count as f64 {
            return Err(format!(
                "points.parquet ({}): saved {old_errors} errors in {old_frames} frames, recomputed {errors} in {frames} (p = {chance:.1e})",
                identity(new)
            ));
        }
        compared += 1;
    }
    Ok((compared, count - compared))
}
