//! What a plot shows: which curves, under which names, and what is drawn beside them.

use super::chart::{Chart, LegendEntry, Series, Stroke, Style};
use super::ruler::AxisScale;
use super::styles::{Key, Styles, distinct};
use crate::experiment::spec::columns::{
    Column, ColumnName, Scale, Text, axis_column, col, rate_column,
};
use crate::experiment::spec::plot::Limit;
use crate::experiment::{Claim, Experiment, Name, Plot, Query, Selector, TableName};
use crate::report::claims::compared_rows;
use crate::report::tables::query::{Attribute, Curve, curves, select, usual_x};
use crate::report::tables::table::{Table, Tables};
use crate::report::tables::words::{channel_words, heading, words};
use crate::simulate::Estimate;

/// A name as legends show it.
pub fn label(experiment: &Experiment, column: ColumnName, name: &Name) -> String {
    let labels =
        if column.is(col::DECODER) { &experiment.decoder_labels } else { &experiment.code_labels };
    let own = match column.is(col::CHANNEL) {
        true => channel_words(&name.family),
        false => labels.get(&name.family).cloned().unwrap_or_else(|| name.family.replace('_', " ")),
    };
    let parameters = name.parameters.iter().map(|(key, value)| match key.as_str() {
        "list" => format!("L = {value}"),
        "n" => format!("N = {value}"),
        "beta" => format!("β = {value}"),
        _ if key.ends_with("_db") => {
            format!("{}{value} dB", if key.starts_with("design") { "for " } else { "" })
        }
        _ => format!("{} = {value}", words(ColumnName(key))),
    });
    [own].into_iter().chain(parameters).collect::<Vec<_>>().join(", ")
}

fn has(curve: &Curve, column: Column<Text>, wanted: &str) -> bool {
    curve.identity.iter().any(|own| own.column.is(column) && Name::parse(wanted).covers(&own.name))
}

/// A legend names only what differs between curves.
fn keys(experiment: &Experiment, curves: &[&Curve]) -> Vec<Key> {
    let identities = distinct(curves.iter().map(|curve| &curve.identity));
    let key = |identity: &[Attribute], spelled_out: bool| {
        let mut parts = [Vec::new(), Vec::new()];
        for (index, part) in identity.iter().enumerate() {
            let varies = identities.iter().any(|other| !other.contains(part));
            if varies || identities.len() == 1 && index < 2 {
                let is_code = part.column.is_any(&[col::PUBLISHED, col::CODE, col::OPTIMIZER]);
                let text = if spelled_out {
                    part.name.to_string()
                } else {
                    label(experiment, part.column, &part.name)
                };
                parts[usize::from(!is_code)].push(text);
            }
        }
        let [code, rest] = parts.map(|words| words.join(", "));
        Key { code, rest }
    };
    // Two curves must not share a style because they were given the same label.
    let labelled: Vec<_> = identities.iter().map(|identity| key(identity, false)).collect();
    let unique = |curve: &&Curve| {
        let own = key(&curve.identity, false);
        if labelled.iter().filter(|other| **other == own).count() > 1 {
            key(&curve.identity, true)
        } else {
            own
        }
    };
    curves.iter().map(unique).collect()
}

/// The least value so far, as stairs.
fn best_so_far(points: &[(f64, Estimate)]) -> Vec<(f64, Estimate)> {
    let mut stairs: Vec<(f64, Estimate)> = Vec::new();
    for &(x, score) in points {
        let best = stairs.last().map(|step| step.1);
        stairs.extend(best.map(|best| (x, best)));
        stairs.extend(best.is_none_or(|best| score.value < best.value).then_some((x, score)));
    }
    stairs
}

/// A chart while its series are added.
struct Draft<'a> {
    plot: &'a Plot,
    experiment: &'a Experiment,
    x: ColumnName<'a>,
    /// The curves of the first column.
    leading: Vec<(&'a Curve<'a>, Style)>,
    series: Vec<Series>,
    legend: Vec<LegendEntry>,
}

/// How far from a search's SNR a measurement may lie and still be drawn as its result.
const CLOSE_DB: f64 = 0.05;

const GREY: Style = Style { colour: None, dash: 0, shape: 0, stroke: Stroke::Thin };

impl Draft<'_> {
    /// Adds a series, and a legend entry unless there is one with this label.
    fn add(&mut self, points: Vec<(f64, Estimate)>, style: Style, label: String, sample: Style) {
        if !points.is_empty() {
            self.series.push(Series { points, split: Vec::new(), style });
            self.explain(label, sample);
        }
    }

    fn explain(&mut self, label: String, style: Style) {
        if self.legend.iter().all(|entry| entry.label != label) {
            self.legend.push(LegendEntry { label, style });
        }
    }

    fn style_of(&self, code: &str, decoder: Option<&str>) -> Option<Style> {
        let is_it = |curve: &Curve| {
            has(curve, col::CODE, code)
                && decoder.is_none_or(|decoder| has(curve, col::DECODER, decoder))
        };
        self.leading.iter().find(|(curve, _)| is_it(curve)).map(|&(_, style)| style)
    }

    fn add_measured(&mut self, column: ColumnName, curve: &Curve, style: Style) {
        let mut points = curve.points.clone();
        let is_leading = column == self.plot.leading_column();
        if column.is(col::BEST) {
            points = best_so_far(&points);
        } else if column.is(col::FRESH) {
            points.dedup_by(|later, earlier| later.1 == earlier.1);
        }
        let place = self.plot.y_columns().position(|y| y == column).unwrap_or(0);
        let style = match column {
            _ if is_leading => style,
            _ if column.is(col::FRESH) => Style { stroke: Stroke::Marks, ..style },
            _ => Style { stroke: Stroke::Thin, dash: style.dash + place, ..style },
        };
        let rows = curve
            .rows
            .iter()
            .filter(|row| is_leading && row.text(col::METHOD) == Some("splitting"));
        let split = rows.filter_map(|row| row.number(self.x)).collect();
        self.series.push(Series { points, split, style });
    }

    fn explain_columns(&mut self) {
        for (place, column) in self.plot.y_columns().enumerate().filter(|_| self.plot.y.len() > 1) {
            let stroke = match column {
                _ if column.is(col::FRESH) => Stroke::Marks,
                _ if place == 0 => Stroke::Line,
                _ => Stroke::Thin,
            };
            self.explain(heading(column), Style { stroke, dash: place, ..GREY });
        }
        if self.series.iter().any(|series| !series.split.is_empty()) {
            self.explain("By splitting".into(), Style { stroke: Stroke::Split, ..GREY });
        }
    }

    fn add_published(&mut self, mut spare_colour: usize, fits_axes: bool) {
        let plot = self.plot;
        let sample = Style { stroke: Stroke::Published, ..GREY };
        let mut taken = Vec::new();
        for (name, published) in &self.experiment.published {
            let ours = published
                .code
                .as_ref()
                .map(|code| self.style_of(code, published.decoder.as_deref()));
            let fits = fits_axes
                && plot.y_columns().any(|y| y.is(rate_column(published.metric)))
                && self.x.is(axis_column(published.axis))
                && ours != Some(None);
            if !plot.published.as_ref().map_or(fits, |listed| listed.contains(name)) {
                continue;
            }
            let points = published.points.iter().map(|&[x, y]| (x, Estimate::exact(y))).collect();
            // One that stands for a curve of ours takes its colour, and needs no entry of its own.
            if let Some(style) = ours.flatten().filter(|style| !taken.contains(style)) {
                taken.push(style);
                self.add(
                    points,
                    Style { stroke: Stroke::Published, ..style },
                    "Published".into(),
                    sample,
                );
            } else {
                let style = Style { colour: Some(spare_colour), shape: spare_colour, ..sample };
                spare_colour += 1;
                self.add(
                    points,
                    style,
                    format!("{} (published)", published.label.as_ref().unwrap_or(name)),
                    style,
                );
            }
        }
    }

    /// The numbers that claims state for single points, as a published curve beside each of ours.
    fn add_claimed(&mut self, tables: &Tables) {
        let is_plain = |claim: &&Claim| {
            let of = &claim.of;
            claim.queries().count() == 1
                && of.reaches.is_none()
                && of.roughness != Some(true)
                && of.table == self.plot.table
                && of.value.as_ref() == self.plot.y.first()
        };
        let claims: Vec<_> = self.experiment.claims.iter().filter(is_plain).collect();
        for (curve, style) in self.leading.clone() {
            let mut points = Vec::new();
            for claim in &claims {
                let rows =
                    select(&tables[claim.of.table.unwrap_or(TableName::Points)], &claim.of.filter);
                let on_curve = rows
                    .filter(|row| curve.rows.iter().any(|own| std::ptr::eq(own.cells, row.cells)));
                points.extend(on_curve.filter_map(|row| {
                    Some((row.number(self.x)?, Estimate::exact(claim.published)))
                }));
            }
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            let stroke = Stroke::Published;
            self.add(
                points,
                Style { stroke, ..style },
                "Published".into(),
                Style { stroke, ..GREY },
            );
        }
    }

    /// Ends each search's progress with its result as `simulate` measured it, if that was done for
    /// the search's decoder and channel, at its operating point or close to it.
    fn add_fresh_results(&mut self, points: &Table) {
        for (curve, style) in self.leading.clone() {
            let name = curve.rows[0].text(col::OPTIMIZER);
            let mut optimizers = self.experiment.optimizers.iter();
            let Some(search) = optimizers.find(|own| Some(&*own.name.to_string()) == name) else {
                continue;
            };
            let (Some(level), Some(&(end, _))) = (search.level, curve.points.last()) else {
                continue;
            };
            let decoder = self.experiment.decoders[search.decoder].name.to_string();
            let channel = &self.experiment.channels[search.channel].0;
            let rows = points.iter().filter(|row| {
                [col::CODE, col::DECODER, col::CHANNEL].map(|column| row.text(column))
                    == [name, Some(&decoder), Some(channel)]
            });
            let in_db = level.axis.is_in_db();
            let distance = |value: f64| (value - level.value).abs();
            let nearest = rows
                .filter_map(|row| {
                    row.number(axis_column(level.axis))
                        .zip(row.estimate(rate_column(search.metric)))
                })
                .filter(|&(value, _)| distance(value) <= if in_db { CLOSE_DB } else { 0.0 })
                .min_by(|a, b| distance(a.0).total_cmp(&distance(b.0)));
            if let Some((value, score)) = nearest {
                let place =
                    if value == level.value { String::new() } else { format!(" at {value} dB") };
                let stroke = Stroke::Marks;
                let label = format!("Result on fresh noise{place}");
                self.add(
                    vec![(end, score)],
                    Style { stroke, ..style },
                    label,
                    Style { stroke, ..GREY },
                );
            }
        }
    }

    fn add_bounds(&mut self, bounds: &Table) {
        let thin = |dash: usize, style: Style| Style { stroke: Stroke::Thin, dash, ..style };
        if self.plot.ml_lower_bound == Some(true) {
            for (curve, style) in self.leading.clone() {
                for bound in curves(curve.rows.iter().copied(), self.x, col::ML_LOWER_BOUND) {
                    self.add(
                        bound.points,
                        thin(5, style),
                        heading(col::ML_LOWER_BOUND),
                        thin(5, GREY),
                    );
                }
            }
        }
        let union_bounds = bounds
            .iter()
            .filter(|row| self.plot.union_bound && row.number(col::UNION_BOUND).is_some());
        for bound in curves(union_bounds, self.x, col::UNION_BOUND) {
            let (dash, label) = match bound.rows[0].caveat(col::UNION_BOUND) {
                Some(_) => (4, "Part of the union bound (unfinished count)".into()),
                None => (3, heading(col::UNION_BOUND)),
            };
            if let Some(style) = self.style_of(&bound.identity[0].name.to_string(), None) {
                self.add(bound.points, thin(dash, style), label, thin(dash, GREY));
            }
        }
        // Codes of one size share their finite-blocklength bounds.
        let size = |curve: &Curve| [col::N, col::K].map(|column| curve.rows[0].number(column));
        let sizes = distinct(self.leading.iter().map(|(curve, _)| size(curve)));
        let usual: &[_] = if self.plot.leading_column().is(col::FER) { &Limit::ALL } else { &[] };
        for &limit in self.plot.bounds.as_deref().unwrap_or(usual) {
            let dash = [1, 0, 2][limit as usize];
            let mut found = curves(bounds.iter(), self.x, limit.column());
            found.retain(|bound| sizes.contains(&size(bound)) && bound.points.len() > 1);
            let different = distinct(found.iter().map(|bound| &bound.points));
            for &points in &different {
                let bound = found
                    .iter()
                    .find(|bound| bound.points == *points)
                    .filter(|_| different.len() > 1);
                let own = bound
                    .and_then(|bound| self.style_of(&bound.identity[0].name.to_string(), None));
                self.add(
                    points.clone(),
                    thin(dash, own.unwrap_or(GREY)),
                    heading(limit.column()),
                    thin(dash, GREY),
                );
            }
        }
    }
}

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
    // Along k, the lengths of one family lie apart, so they share a style and a legend entry.
    let every_curve = uncompared.iter_mut().chain(drawn.iter_mut().map(|(_, curve)| curve));
    for own in every_curve.flat_map(|curve| &mut curve.identity).filter(|_| x.is(col::K)) {
        own.name = own.name.without(col::N.name().0);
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
    let styled = || drawn.iter().zip(keys).map(|((y, curve), key)| (*y, curve, styles.of(key)));
    let leading = styled()
        .filter(|(y, ..)| *y == plot.leading_column())
        .map(|(_, curve, style)| (curve, style));
    let mut draft = Draft {
        plot,
        experiment,
        x,
        leading: leading.collect(),
        series: Vec::new(),
        legend: styles.legend(),
    };
    styled().for_each(|(y, curve, style)| draft.add_measured(y, curve, style));
    draft.explain_columns();
    if reference.is_none() {
        draft.add_published(styles.spare_colour(), table == TableName::Points);
        if plot.claims == Some(true) {
            draft.add_claimed(tables);
        }
        if table == TableName::Search && plot.y_columns().eq([col::BEST.name()]) {
            draft.add_fresh_results(&tables[TableName::Points]);
        }
        draft.add_bounds(&tables[TableName::Bounds]);
    }
    Chart {
        x: scale(x, plot.log_x, plot.x_range),
        y: y_scale(plot, experiment),
        series: draft.series,
        legend: draft.legend,
    }
}
