//! What a plot shows: which rows, along which axes.

use super::chart::{Chart, Stroke};
use super::draft::Draft;
use super::labels::{keys, label};
use super::ruler::AxisScale;
use super::styles::{Styles, distinct};
use crate::experiment::spec::columns::{ColumnName, Scale, axis_column, col, rate_column};
use crate::experiment::{Claim, Experiment, Name, Plot, Query, Selector, TableName};
use crate::optimize::Method;
use crate::report::claims::compared_rows;
use crate::report::tables::gains::kept_start;
use crate::report::tables::query::{Attribute, Curve, curves, select, usual_x};
use crate::report::tables::swept::SWEPT_NAMES;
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

/// The column along the bottom.
pub fn x_column<'a>(plot: &'a Plot, experiment: &Experiment, table: &Table) -> ColumnName<'a> {
    plot.x.as_deref().map_or_else(|| usual_column(plot, experiment, table), ColumnName)
}

/// Points are read along the axis that the file gave them on.
fn usual_column(plot: &Plot, experiment: &Experiment, table: &Table) -> ColumnName<'static> {
    let rows = select(table, &plot.filter);
    let is_shown = |&axis: &ColumnName| {
        table.name == TableName::Points && rows.clone().any(|row| row.number(axis).is_some())
    };
    let given = experiment.tasks.iter().filter_map(|(_, task)| task.level());
    let given =
        distinct(given.map(|level| axis_column(level.axis).name())).into_iter().find(is_shown);
    given.unwrap_or(usual_x(table.name, rows))
}

/// If x is itself measured, the setting along which points are joined: the operating point, or where
/// each curve has only one, the last swept key that makes longer curves.
fn joined_along(plot: &Plot, experiment: &Experiment, table: &Table) -> Option<String> {
    let x = x_column(plot, experiment, table);
    let is_measured = table.has(ColumnName(&x.ends()[0])) || x.is(col::FRAMES);
    if !is_measured || !matches!(table.name, TableName::Points | TableName::Latency) {
        return None;
    }
    let rows = select(table, &plot.filter);
    let names = rows.clone().flat_map(|row| SWEPT_NAMES.map(|column| row.text(column))).flatten();
    let keys = distinct(names.flat_map(|name| Name::parse(name).parameters).map(|(key, _)| key));
    let point = usual_column(plot, experiment, table).to_string();
    let joins = |along: &String| {
        curves(rows.clone(), ColumnName(along), x).iter().any(|curve| curve.points.len() > 1)
    };
    [point].into_iter().chain(keys.into_iter().rev()).find(joins)
}

/// The curves of `y` over `x`, with their points in the order of the setting `along`, if there is one.
fn curves_over<'a>(
    rows: impl Iterator<Item = Row<'a>>,
    [x, y]: [ColumnName; 2],
    along: Option<ColumnName>,
) -> Vec<Curve<'a>> {
    let Some(along) = along else { return curves(rows, x, y) };
    let (joined, alone): (Vec<_>, Vec<_>) =
        rows.filter(|row| row.number(x).is_some()).partition(|row| row.number(along).is_some());
    let mut found = curves(joined.into_iter(), along, y);
    for Curve { points, rows, .. } in &mut found {
        let setting = |row: &Row| row.number(along).unwrap_or(0.0);
        rows.sort_by(|a, b| setting(a).total_cmp(&setting(b)));
        *points = rows.iter().filter_map(|row| row.number(x).zip(row.estimate(y))).collect();
    }
    found.extend(curves(alone.into_iter(), x, y));
    found
}

/// Drops each curve of a search that lies on the curve of the start that it kept, and names those starts.
fn drop_kept_starts(drawn: &mut Vec<(ColumnName, Curve)>, gains: &Table) -> Vec<Name> {
    let code = |curve: &Curve| Some(Name::parse(curve.rows[0].text(col::CODE)?));
    let start_under = |(y, curve): &(ColumnName, Curve)| {
        let start = Name::parse(kept_start(gains, &code(curve)?)?);
        let lies_under = |(other_y, other): &(ColumnName, Curve)| {
            other_y == y
                && code(other).is_some_and(|other| other.covers(&start))
                && curve.points.iter().all(|point| other.points.contains(point))
        };
        drawn.iter().any(lies_under).then_some(start)
    };
    let starts: Vec<_> = drawn.iter().map(start_under).collect();
    let mut stays = starts.iter().map(Option::is_none);
    drawn.retain(|_| stays.next().unwrap_or(true));
    starts.into_iter().flatten().collect()
}

pub fn chart(plot: &Plot, experiment: &Experiment, tables: &Tables) -> Chart {
    let table = plot.table.unwrap_or(TableName::Points);
    let rows = select(&tables[table], &plot.filter);
    let x = x_column(plot, experiment, &tables[table]);
    let along = joined_along(plot, experiment, &tables[table]);
    let along = along.as_deref().map(ColumnName);

    let compared: Vec<_> = plot.y_columns().map(|y| comparison(plot, y, tables)).collect();
    let mut drawn = Vec::new();
    for (y, compared) in plot.y_columns().zip(&compared) {
        let found = compared.as_ref().map_or_else(
            || curves_over(rows.clone(), [x, y], along),
            |table| curves_over(table.iter(), [x, y], along),
        );
        drawn.extend(found.into_iter().map(|curve| (y, curve)));
    }
    let kept = drop_kept_starts(&mut drawn, &tables[TableName::Gains]);
    // The curves of a comparison keep the colours that they have beside its reference.
    let reference = plot.minus.as_ref().or(plot.over.as_ref());
    let mut wider = plot.filter.clone();
    wider.retain(|column, _| reference.is_none_or(|reference| !reference.contains_key(column)));
    let plain_curves =
        |_| curves_over(select(&tables[table], &wider), [x, plot.leading_column()], along);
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
        TableName::FlipCounts | TableName::BitErrors | TableName::Weights | TableName::Spectrum => {
            Stroke::Marks
        }
        _ => Stroke::Measured,
    };
    let every_curve = uncompared.iter().chain(drawn.iter().map(|(_, curve)| curve));
    let every_curve: Vec<_> = every_curve.collect();
    let mut all_keys = keys(experiment, &every_curve);
    for (key, curve) in all_keys.iter_mut().zip(every_curve) {
        if !key.code.is_empty() && curve.identity.iter().any(|own| kept.contains(&own.name)) {
            key.code += " (kept by the search)";
        }
    }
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
    let metrics = experiment.optimizers.iter().map(|optimizer| rate_column(optimizer.metric));
    if let [metric] = &distinct(metrics.map(heading))[..]
        && y.title == col::BEST_SO_FAR
    {
        y.title = format!("{metric} of the best design so far");
    }
    let mut across = scale(x, plot.log_x, plot.x_range);
    let mut settings = draft.series.iter().flat_map(|series| &series.points).map(|point| point.0);
    across.whole |= x.declaration().is_none() && settings.all(|at| at.fract() == 0.0);
    let mut methods = experiment.optimizers.iter().map(|optimizer| &optimizer.method);
    if x.is(col::STEP) && methods.all(|method| matches!(method, Method::Genetic(_))) {
        across.title = "Generation".into();
    }
    for (axis, given) in [(&mut across, &plot.x_label), (&mut y, &plot.y_label)] {
        given.iter().for_each(|title| axis.title.clone_from(title));
    }
    Chart { x: across, y, series: draft.series, legend: draft.legend }
}
