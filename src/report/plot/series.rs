//! What a plot shows: which rows, along which axes.

use super::chart::{Chart, Stroke};
use super::draft::Draft;
use super::labels::{keys, label};
use super::ruler::AxisScale;
use super::styles::{Styles, distinct};
use crate::experiment::spec::columns::{ColumnName, Scale, axis_column, col};
use crate::experiment::{Claim, Experiment, Name, Plot, Query, Selector, TableName};
use crate::report::claims::compared_rows;
use crate::report::tables::query::{Attribute, Curve, curves, select, usual_x};
use crate::report::tables::table::{Row, Table, Tables};
use crate::report::tables::words::{heading, words};

/// With `minus` or `over`, the rows that the plot shows in place of the table's.
fn comparison(plot: &Plot, column: ColumnName, tables: &Tables) -> Option<Table> {
    let of = Query {
        value: Some(column.to_string()),
        table: plot.table,
        filter: plot.filter.clone(),
        ..Query::default()
    };
    let reference = plot.minus.as_ref().or(plot.over.as_ref())?;
    let second = Query {
        filter: of.filter.clone().into_iter().chain(reference.clone()).collect(),
        ..of.clone()
    };
    let [minus, over] =
        [&plot.minus, &plot.over].map(|given| given.as_ref().map(|_| second.clone()));
    Some(compared_rows(&Claim { of, minus, over, ..Claim::default() }, tables))
}

fn y_scale(plot: &Plot, experiment: &Experiment) -> AxisScale {
    let Some(reference) = plot.minus.as_ref().or(plot.over.as_ref()) else {
        return scale(plot.leading_column(), plot.log_y, plot.y_range);
    };
    let names = reference.iter().filter_map(|(column, selector)| match selector {
        Selector::Text(name) => Some(label(experiment, ColumnName(column), &Name::parse(name))),
        Selector::Number(value) => Some(format!("{} {value}", words(ColumnName(column)))),
        _ => None,
    });
    let names = names.collect::<Vec<_>>().join(", ");
    let operation = if plot.minus.is_some() { "minus" } else { "divided by" };
    let title = format!(
        "{} {operation} that of {}",
        heading(plot.leading_column()),
        if names.is_empty() { "the reference" } else { &names }
    );
    AxisScale { title, ..scale(plot.leading_column(), plot.log_y.or(Some(false)), plot.y_range) }
}

fn scale(column: ColumnName, logarithmic: Option<bool>, range: Option<[f64; 2]>) -> AxisScale {
    let declaration = column.declaration();
    let title = declaration.and_then(|declaration| declaration.axis_title);
    let usual = declaration.map_or(Scale::Linear, |declaration| declaration.scale);
    AxisScale {
        title: title.map_or_else(|| heading(column), str::to_owned),
        logarithmic: logarithmic.unwrap_or(usual == Scale::Logarithmic),
        range,
        whole: usual == Scale::Whole,
    }
}

pub fn chart(plot: &Plot, experiment: &Experiment, tables: &Tables) -> Chart {
    let table = plot.table.unwrap_or(TableName::Points);
    let rows = select(&tables[table], &plot.filter);
    // Points are read along the axis that the file gave them on.
    let is_shown = |&axis: &ColumnName| {
        table == TableName::Points && rows.clone().any(|row| row.number(axis).is_some())
    };
    let given = experiment.tasks.iter().filter_map(|(_, task)| task.level());
    let given =
        distinct(given.map(|level| axis_column(level.axis).name())).into_iter().find(is_shown);
    let x = plot.x.as_deref().map(ColumnName).or(given).unwrap_or(usual_x(table, rows.clone()));

    let compared: Vec<_> = plot.y_columns().map(|y| comparison(plot, y, tables)).collect();
    let mut drawn = Vec::new();
    for (y, compared) in plot.y_columns().zip(&compared) {
        let found = compared
            .as_ref()
            .map_or_else(|| curves(rows.clone(), x, y), |table| curves(table.iter(), x, y));
        drawn.extend(found.into_iter().map(|curve| (y, curve)));
    }
    // The curves of a comparison keep the colours that they have beside its reference.
    let reference = plot.minus.as_ref().or(plot.over.as_ref());
    let mut wider = plot.filter.clone();
    wider.retain(|column, _| reference.is_none_or(|reference| !reference.contains_key(column)));
    let plain_curves = |_| curves(select(&tables[table], &wider), x, plot.leading_column());
    let mut uncompared = reference.map(plain_curves).unwrap_or_default();
    // Along k, the lengths of one family lie apart, so they share a colour and differ in their dash.
    let every_curve = uncompared.iter_mut().chain(drawn.iter_mut().map(|(_, curve)| curve));
    for Curve { identity, .. } in every_curve.filter(|_| x.is(col::K)) {
        let length = identity.iter().find_map(|own| own.name.parameter(col::N.name().0));
        identity.iter_mut().for_each(|own| own.name = own.name.without(col::N.name().0));
        let name = length.map(|length| Name::parse(&format!("N = {length}")));
        identity.extend(name.map(|name| Attribute { column: col::N.name(), name }));
    }
    let stroke = match table {
        TableName::Search if plot.leading_column().is(col::FRESH) => Stroke::Measured,
        TableName::Search | TableName::Bounds => Stroke::Line,
        TableName::FlipCounts | TableName::BitErrors | TableName::Weights => Stroke::Marks,
        _ => Stroke::Measured,
    };
    let every_curve = uncompared.iter().chain(drawn.iter().map(|(_, curve)| curve));
    let all_keys = keys(experiment, &every_curve.collect::<Vec<_>>());
    let keys = &all_keys[uncompared.len()..];
    let styles = Styles::new(&all_keys, keys, stroke);
    let styled = || drawn.iter().zip(keys).map(|((y, curve), key)| (*y, curve, key));
    let leading = styled()
        .filter(|(y, ..)| *y == plot.leading_column())
        .map(|(_, curve, key)| (curve, styles.of(key)));
    let mut draft = Draft {
        plot,
        experiment,
        x,
        leading: leading.collect(),
        series: Vec::new(),
        legend: styles.legend(),
    };
    let front = plot.front.as_deref().map(Name::parse);
    let mut layers: Vec<_> = styled().collect();
    layers.sort_by_key(|(_, curve, _)| {
        front.iter().any(|front| curve.identity.iter().any(|own| front.covers(&own.name)))
    });
    layers
        .into_iter()
        .for_each(|(y, curve, key)| draft.add_measured(y, curve, key, styles.of(key)));
    draft.explain_columns();
    if reference.is_none() {
        draft.add_published(styles.spare_colours(), table == TableName::Points);
        if plot.claims == Some(true) {
            draft.add_claimed(tables);
        }
        if table == TableName::Search && plot.y_columns().eq([col::BEST.name()]) {
            draft.add_fresh_results(&tables[TableName::Points]);
        }
        draft.add_bounds(&tables[TableName::Bounds]);
    }
    let mut y = y_scale(plot, experiment);
    let goal = |row: Row| Some((row.text(col::METRIC)?.to_uppercase(), row.number(col::TARGET)?));
    if let ([Some((metric, target))], None) = (&distinct(rows.map(goal))[..], reference) {
        y.title += &format!(" for {metric} {target:e}");
    }
    Chart { x: scale(x, plot.log_x, plot.x_range), y, series: draft.series, legend: draft.legend }
}
