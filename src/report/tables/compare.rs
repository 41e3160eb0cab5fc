//! Comparing saved results with recomputed ones.

use super::parquet;
use super::table::{Cell, Row, Table};
use crate::experiment::spec::columns::{Column, ColumnName, Text, col};
use crate::experiment::{Experiment, LateCandidates, Name};
use crate::report::folder::Files;
use crate::simulate::Z;
use crate::simulate::special::{beta_distribution, student_tails};
use std::path::Path;

/// The family-wise false-alarm probability of a comparison, which its points share (Bonferroni).
const FALSE_ALARM: f64 = 1e-3;

fn identity(row: Row) -> String {
    let names = [col::CODE, col::OPTIMIZER, col::CLAIM, col::DECODER, col::CHANNEL];
    let names = names.into_iter().filter_map(|column| row.text(column).map(str::to_owned));
    let points = [col::EBN0_DB, col::ERASURE, col::CROSSOVER].map(Column::name);
    let settings = points.into_iter().chain([col::WEIGHT, col::STEP].map(Column::name));
    let settings = settings.filter_map(|column| Some(format!("{column}={}", row.number(column)?)));
    names.chain(settings).collect::<Vec<_>>().join(" ")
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
            if let Some(column) =
                fresh.column_names().find(|&column| old.cell(column) != new.cell(column))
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

/// The names in `column` of the rows of `fresh` that `saved` does not have, as far as `same` tells.
fn changed(saved: &Table, fresh: &Table, column: Column<Text>, same: &[ColumnName]) -> Vec<Name> {
    let is_saved = |row: &Row| {
        // A column that was added after the results were saved says nothing.
        let agrees = |old: Row, name: ColumnName| {
            *old.cell(name) == Cell::Null || old.cell(name) == row.cell(name)
        };
        saved.iter().any(|old| same.iter().all(|&name| agrees(old, name)))
    };
    fresh
        .iter()
        .filter(|row| !is_saved(row))
        .filter_map(|row| row.text(column))
        .map(Name::parse)
        .collect()
}

/// Compares the frame error rates of two runs with different seeds.
///
/// With another seed a search finds another code or flip set, so such curves are left
/// out. Returns how many points were compared and how many
/// were not, or else the first that differs.
pub fn difference_across_seeds(
    experiment: &Experiment,
    saved: &Files,
    fresh: &Files,
) -> Result<(usize, usize), String> {
    let both = |name: &str| {
        let table = |files: &Files| {
            parquet::read(Path::new(name), files.get(name).cloned().unwrap_or_default())
        };
        Ok::<_, String>([table(saved)?, table(fresh)?])
    };
    let flip_sets = both("flip_sets.parquet").map_or(Vec::new(), |[saved, fresh]| {
        changed(&saved, &fresh, col::OPTIMIZER, &[col::OPTIMIZER.name(), col::POSITIONS.name()])
    });
    let mut decoders = Vec::new();
    for decoder in &experiment.decoders {
        if let Some(LateCandidates::Found(search)) = decoder.candidates
            && flip_sets.iter().any(|name| name.family == experiment.optimizers[search].name.family)
        {
            decoders.push(decoder.name.clone());
        }
    }
    let [saved, fresh] = both("points.parquet")?;
    let [saved_codes, fresh_codes] = both("codes.parquet")?;
    compare_points([&saved, &saved_codes], [&fresh, &fresh_codes], &decoders)
}

/// Each run is given as its points and its codes. The `decoders` are left out.
fn compare_points(
    [saved, saved_codes]: [&Table; 2],
    [fresh, fresh_codes]: [&Table; 2],
    decoders: &[Name],
) -> Result<(usize, usize), String> {
    let count = fresh.rows.len();
    if saved.rows.len() != count {
        return Err(format!("points.parquet: {} rows saved, {count} recomputed", saved.rows.len()));
    }
    let columns: Vec<_> = fresh_codes.column_names().collect();
    let codes = changed(saved_codes, fresh_codes, col::CODE, &columns);
    let is_among = |row: Row, column, names: &[Name]| {
        let family = row.text(column).map(|name| Name::parse(name).family);
        names.iter().any(|name| Some(&name.family) == family.as_ref())
    };
    let mut compared = 0;
    for (old, new) in saved.iter().zip(fresh.iter()) {
        if is_among(new, col::CODE, &codes) || is_among(new, col::DECODER, decoders) {
            continue;
        }
        let p_value = p_value_of_counts(old, new).or_else(|| p_value_of_estimates(old, new));
        let p_value = p_value.unwrap_or(0.0);
        if identity(old) != identity(new) || p_value < FALSE_ALARM / count as f64 {
            let was = describe(old);
            let is = describe(new);
            let point = identity(new);
            return Err(format!(
                "points.parquet ({point}): saved {was}, recomputed {is} (p = {p_value:.1e})"
            ));
        }
        compared += 1;
    }
    Ok((compared, count - compared))
}

fn describe(point: Row) -> String {
    match point.number(col::FRAME_ERRORS).zip(point.number(col::FRAMES)) {
        Some((errors, frames)) => format!("{errors} errors in {frames} frames"),
        None => format!("an FER of {:.2e} by splitting", point.number(col::FER).unwrap_or(0.0)),
    }
}

/// The exact test for two plain points: given the errors of both, those of one are binomial in its
/// share of the frames.
fn p_value_of_counts(old: Row, new: Row) -> Option<f64> {
    let old_errors = old.number(col::FRAME_ERRORS)?;
    let errors = new.number(col::FRAME_ERRORS)?;
    let share = new.number(col::FRAMES)? / (new.number(col::FRAMES)? + old.number(col::FRAMES)?);
    let at_least = |own: f64, other: f64, share: f64| {
        if own > 0.0 { beta_distribution(own, other + 1.0, share) } else { 1.0 }
    };
    Some(2.0 * at_least(errors, old_errors, share).min(at_least(old_errors, errors, 1.0 - share)))
}

/// Student's test on the logarithms, where a point was split. Each standard error is read from the
/// end of the interval that faces the other estimate.
fn p_value_of_estimates(old: Row, new: Row) -> Option<f64> {
    let mut rates = [old.interval(col::FER)?, new.interval(col::FER)?];
    rates.sort_by(|a, b| a.value.total_cmp(&b.value));
    let [lower, higher] = rates;
    if lower.high >= higher.low {
        return Some(1.0);
    }
    // A plain point without errors has only its upper end.
    let lower_value = if lower.value > 0.0 { lower.value } else { lower.high / 4.0 };
    let up = libm::log(lower.high / lower_value);
    let down = libm::log(higher.value / higher.low);
    let t = libm::log(higher.value / lower_value) / (libm::hypot(up, down) / Z);
    let freedom: f64 =
        [old, new].iter().filter_map(|row| row.number(col::RUNS)).map(|runs| runs - 1.0).sum();
    Some(student_tails(freedom.max(1.0), t))
}
