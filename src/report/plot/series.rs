//! What a plot shows: which curves, under which names, in which styles.

use super::chart::{Chart, Series, Stroke};
use super::ruler::AxisScale;
use crate::experiment::{Experiment, Name, Plot, TableName};
use crate::report::tables::query::{Curve, curves, select, usual_x};
use crate::report::tables::table::Tables;
use crate::simulate::Estimate;

/// An axis title, and whether the column is usually drawn logarithmically.
fn describe(column: &str) -> (String, bool) {
    let (title, logarithmic) = match column {
        "fer" => ("Frame error rate", true),
        "ber" | "error_rate" => ("Bit error rate", true),
        "best" => ("Error rate of the best design, as the search saw it", true),
        "fresh" => ("Error rate of the best design, on fresh noise", true),
        "mean" | "median" => ("Error rate of the best design", true),
        "union_bound" => ("Union bound", true),
        "frames" => ("Frames", true),
        "count" => ("Codewords", true),
        "ebn0_db" => ("Eb/N0 (dB)", false),
        "esn0_db" => ("Es/N0 (dB)", false),
        "erasure" => ("Erasure probability", false),
        "crossover" => ("Crossover probability", false),
        "k" => ("Message bits k", false),
        "complexity" => ("Mean complexity (SC passes)", false),
        "normalized" => ("Decoding time, as a share of the longest", false),
        "share" => ("Occurrences, as a share of the most", false),
        other => return (other[..1].to_uppercase() + &other[1..].replace('_', " "), false),
    };
    (title.into(), logarithmic)
}

/// A name as legends show it.
pub fn label(experiment: &Experiment, column: &str, name: &Name) -> String {
    let labels =
        if column == "decoder" { &experiment.decoder_labels } else { &experiment.code_labels };
    let own = labels.get(&name.family).filter(|_| column != "channel").unwrap_or(&name.family);
    name.parameters
        .iter()
        .fold(own.clone(), |text, (key, value)| format!("{text}, {key} = {value}"))
}

fn has(curve: &Curve, column: &str, wanted: &str) -> bool {
    curve.identity.iter().any(|(own, name)| *own == column && Name::parse(wanted).covers(name))
}

pub fn chart(plot: &Plot, title: String, experiment: &Experiment, tables: &Tables) -> Chart {
    let table = plot.table.unwrap_or(TableName::Points);
    let rows = select(&tables[table], &plot.filter);
    // Points are read along the axis that the file gave them on.
    let given = experiment
        .tasks
        .iter()
        .find_map(|(_, task)| task.level())
        .filter(|_| table == TableName::Points);
    let x = plot
        .x
        .as_deref()
        .or(given.map(|level| level.axis.key()))
        .unwrap_or(usual_x(table, rows.clone()));
    let mut drawn: Vec<_> = plot
        .y
        .iter()
        .flat_map(|y| curves(rows.clone(), x, y).into_iter().map(move |curve| (y, curve)))
        .collect();

    // Along k, the lengths of one family lie apart, so they share a style and a legend entry.
    for (_, name) in
        drawn.iter_mut().flat_map(|(_, curve)| &mut curve.identity).filter(|_| x == "k")
    {
        *name = name.without("n");
    }
    let mut identities = Vec::new();
    for (_, curve) in &drawn {
        identities.extend((!identities.contains(&&curve.identity)).then_some(&curve.identity));
    }
    let style_for =
        |curve: &Curve| identities.iter().position(|&other| *other == curve.identity).unwrap_or(0);

    let mut series = Vec::new();
    for (y, curve) in &drawn {
        // A legend names only what differs between curves.
        let varies =
            |part: &&(&str, Name)| drawn.iter().any(|(_, other)| !other.identity.contains(part));
        let mut parts: Vec<_> = curve.identity.iter().filter(varies).collect();
        if parts.is_empty() {
            parts.extend(curve.identity.iter().take(2));
        }
        let mut words: Vec<_> =
            parts.iter().map(|(column, name)| label(experiment, column, name)).collect();
        words.extend((plot.y.len() > 1).then(|| (*y).clone()));
        let style = style_for(curve);
        let stroke = match table {
            _ if *y != &plot.y[0] => Stroke::Companion,
            TableName::Search => Stroke::Line,
            TableName::FlipCounts | TableName::BitErrors | TableName::Weights => Stroke::Marks,
            _ => Stroke::Measured,
        };
        series.push(Series {
            label: words.join(", "),
            points: curve.points.clone(),
            style,
            stroke,
        });
    }
    let style_of = |code: &str, decoder: Option<&str>| {
        let is_it = |curve: &&Curve| {
            has(curve, "code", code) && decoder.is_none_or(|decoder| has(curve, "decoder", decoder))
        };
        drawn.iter().map(|(_, curve)| curve).find(is_it).map(style_for)
    };
    for (name, published) in &experiment.published {
        let ours = published.code.as_ref().map(|code| style_of(code, published.decoder.as_deref()));
        let fits = table == TableName::Points
            && plot.y.iter().any(|y| y == published.metric.name())
            && published.axis.key() == x
            && ours != Some(None);
        if plot.published.as_ref().map_or(fits, |listed| listed.contains(name)) {
            let points = published.points.iter().map(|&[x, y]| (x, Estimate::exact(y))).collect();
            let label = format!("{} (published)", published.label.as_ref().unwrap_or(name));
            series.push(Series {
                label,
                points,
                style: ours.flatten().unwrap_or(series.len()),
                stroke: Stroke::Published,
            });
        }
    }
    for bound in
        curves(tables[TableName::Bounds].iter().filter(|_| plot.union_bound), x, "union_bound")
    {
        let code = &bound.identity[0].1;
        if let Some(style) = style_of(&code.to_string(), None) {
            series.push(Series {
                label: format!("{}, union bound", label(experiment, "code", code)),
                points: bound.points,
                style,
                stroke: Stroke::Companion,
            });
        }
    }
    series.sort_by_key(|series| series.style);
    let scale = |column: &str, logarithmic: Option<bool>, range| {
        let (title, usually) = describe(column);
        AxisScale {
            title,
            logarithmic: logarithmic.unwrap_or(usually),
            range,
            whole: ["position", "k", "weight", "step"].contains(&column),
        }
    };
    Chart {
        title,
        x: scale(x, plot.log_x, plot.x_range),
        y: scale(&plot.y[0], plot.log_y, plot.y_range),
        series,
    }
}
