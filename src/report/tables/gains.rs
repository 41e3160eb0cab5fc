//! The table `gains`, and the sentences that say how searches compare with their starts.

use super::table::{Row, Table, Tables};
use super::words::number;
use crate::experiment::spec::columns::{axis_column, col, rate_column};
use crate::experiment::{Axis, Experiment, Name, OptimizerDef, TableName};
use crate::optimize::{Gain, Method, Outcome};
use crate::simulate::Estimate;

/// Beyond so many searches, one sentence stands for all.
const MOST_SENTENCES: usize = 8;

pub fn add(tables: &mut Tables, search: &Name, start: &Name, gain: &Gain) {
    let mut row = tables[TableName::Gains].add_row();
    row.set(col::OPTIMIZER, search).set(col::START, start);
    match (gain.outcome, gain.ratio) {
        (Outcome::Ahead, Some(ratio)) => row.set(col::OUTCOME, "gain").estimate(col::RATIO, ratio),
        _ => row.set(col::OUTCOME, "none").estimate(col::RATIO, Estimate::exact(1.0)),
    };
    if let Outcome::None { suggested_budget } = gain.outcome {
        row.set(col::SUGGESTED_BUDGET, suggested_budget);
        if let Some(ratio) = gain.ratio {
            row.estimate(col::REJECTED_RATIO, ratio);
        }
    }
    if let Some(by) = gain.lowered_by {
        row.set(col::LOWERED_DB, by.0);
    }
}

/// What each search of revision 4 gained, and which results `simulate` shows behind a start.
pub fn notes<'a>(
    experiment: &Experiment,
    tables: impl IntoIterator<Item = &'a Table>,
) -> Vec<String> {
    let mut behind = Vec::new();
    let mut gained = Vec::new();
    for table in tables {
        if table.name == TableName::Points {
            let searches = experiment.optimizers.iter();
            behind.extend(searches.filter_map(|search| behind_a_start(experiment, search, table)));
        } else if table.name == TableName::Gains && table.rows.len() <= MOST_SENTENCES {
            gained.extend(table.iter().filter_map(sentence));
        } else if table.name == TableName::Gains {
            let ahead = table.iter().filter(|row| row.text(col::OUTCOME) == Some("gain")).count();
            gained.push(format!(
                "{ahead} of {} searches gained, and the others kept their starts; see the table `gains`",
                table.rows.len()
            ));
        }
    }
    if behind.len() > MOST_SENTENCES {
        let others = behind.len() + 1 - MOST_SENTENCES;
        behind.truncate(MOST_SENTENCES - 1);
        behind.push(format!("{others} more searches ended behind their starts"));
    }
    [behind, gained].concat()
}

fn sentence(row: Row) -> Option<String> {
    let search = row.text(col::OPTIMIZER)?;
    let start = row.text(col::START)?;
    let lowered = row.number(col::LOWERED_DB).map(|by| format!(" at an SNR lowered by {by:.2} dB"));
    let place = lowered.unwrap_or_default();
    let times = |column| {
        let [low, high] = row.ends(column);
        let ratio = row.number(column)?;
        let digits = if ratio < 0.1 { 4 } else { 2 };
        Some(format!(
            "{ratio:.digits$} [{:.digits$}, {:.digits$}] times the error rate",
            low?, high?
        ))
    };
    let Some(budget) = row.number(col::SUGGESTED_BUDGET) else {
        let times = times(col::RATIO.name())?;
        return Some(format!(
            "`{search}` gained: it has {times} of its start `{start}` on fresh noise{place}"
        ));
    };
    let is_ahead = row.ends(col::REJECTED_RATIO.name())[1].is_some_and(|high| high < 1.0);
    let why = match times(col::REJECTED_RATIO.name()) {
        Some(times) if is_ahead => format!(
            "the best other design had {times}{place}, but its bounds predict no gain at the SNR asked for"
        ),
        Some(times) => format!("the best other design had {times}{place}"),
        None => "no other design was seen to be better".into(),
    };
    Some(format!(
        "`{search}` gained nothing and kept its start `{start}`: {why}; if there is a better code, budget_frames = {budget} might find it"
    ))
}

/// Compares only where the search was aimed: a design need not be good anywhere else.
fn behind_a_start(
    experiment: &Experiment,
    search: &OptimizerDef,
    points: &Table,
) -> Option<String> {
    if matches!(search.method, Method::FlipSet(_)) {
        return None;
    }
    let decoder = experiment.decoders[search.decoder].name.to_string();
    let channel = &experiment.channels[search.channel].0;
    let is_aimed_at = |row: &Row| {
        let at_level = search.level.is_none_or(|level| {
            row.number(axis_column(level.axis)).is_some_and(|value| {
                (value - level.value).abs() <= 1e-6 * level.value.abs() + 1e-12
            })
        });
        at_level
            && row.text(col::DECODER) == Some(&decoder)
            && row.text(col::CHANNEL) == Some(channel)
    };
    let rows_of = |code: &Name| -> Vec<Row> {
        let code = code.to_string();
        points.iter().filter(|row| row.text(col::CODE) == Some(&code)).filter(is_aimed_at).collect()
    };
    let rate = rate_column(search.metric).name();
    let own = rows_of(&search.name);
    let starts = search.start.iter().filter(|_| !own.is_empty());
    let starts = starts.flat_map(|&start| rows_of(experiment.code_name(start)));
    let lag = |(own, start): (Row, Row)| {
        let same_point =
            Axis::ALL.map(axis_column).iter().all(|&axis| own.cell(axis) == start.cell(axis));
        let [found, given] = [own.number(rate)?, start.number(rate).unwrap_or(0.0)];
        // The margins of the difference add in squares.
        let margin = libm::hypot(found - own.ends(rate)[0]?, start.ends(rate)[1]? - given);
        (same_point && found - given > margin).then_some((
            found,
            given,
            start.text(col::CODE)?.to_owned(),
        ))
    };
    let pairs = starts.flat_map(|start| own.iter().map(move |&own| (own, start)));
    let (found, given, start) =
        pairs.filter_map(lag).max_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1)))?;
    Some(format!(
        "`{}` is behind its start `{start}`, with a {} of {} against {}; use the start, or search with kind = \"auto\", revision = 4 and a larger budget",
        search.name,
        search.metric.name().to_uppercase(),
        number(found),
        number(given),
    ))
}
