//! Published curves: CSV as spreadsheets and plot digitizers save it, and AFF3CT's output.

use super::code_file::Trouble;
use crate::experiment::spec::channel::Axis;
use crate::experiment::spec::published::Published;
use crate::simulate::Metric;

/// A line's number and its cells.
type Row = (u64, Vec<String>);

/// A cell's number. A comma in a cell cannot be a separator, so it is a decimal comma.
fn number(cell: &str) -> Option<f64> {
    let plain = cell.replace('−', "-").replace(',', ".");
    plain.trim().trim_end_matches("dB").trim().parse().ok().filter(|value: &f64| value.is_finite())
}

fn plain(heading: &str) -> String {
    heading.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect()
}

fn rows(text: &str) -> Result<Vec<Row>, Trouble> {
    let is_data = |line: &&str| {
        !line.trim_start().starts_with('#') && line.contains(|c: char| c.is_ascii_digit())
    };
    let numbered = || (1..).zip(text.lines());
    if text.lines().filter(is_data).any(|line| line.contains("||")) {
        let cells = |line: &str| {
            line.replace("||", "|")
                .trim_start_matches('#')
                .split('|')
                .map(|cell| cell.trim().to_owned())
                .collect()
        };
        let wanted = |line: &&str| line.contains("||") && (is_data(line) || line.contains("FRA"));
        return Ok(numbered()
            .filter(|(_, line)| wanted(line))
            .map(|(number, line)| (number, cells(line)))
            .collect());
    }
    let last = text.lines().rfind(is_data).unwrap_or("");
    let spaced = last.split_whitespace().count() > 1
        && last.split_whitespace().all(|cell| !cell.ends_with(',') && number(cell).is_some());
    let Some(delimiter) = [b'\t', b';', b'|', b',']
        .into_iter()
        .find(|&delimiter| last.contains(char::from(delimiter)) && (delimiter != b',' || !spaced))
    else {
        let lines = numbered().filter(|(_, line)| !line.trim_start().starts_with('#'));
        return Ok(lines
            .map(|(number, line)| (number, line.split_whitespace().map(str::to_owned).collect()))
            .collect());
    };
    let mut reader = csv::ReaderBuilder::new();
    reader
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .comment(Some(b'#'))
        .trim(csv::Trim::All);
    let row = |record: csv::Result<csv::StringRecord>| {
        let record =
            record.map_err(|error| (error.to_string(), "save the curve as CSV".to_owned()))?;
        Ok((
            record.position().map_or(0, csv::Position::line),
            record.iter().map(|cell| cell.trim_matches('"').to_owned()).collect(),
        ))
    };
    reader.from_reader(text.as_bytes()).records().map(row).collect()
}

/// The points of the rows that `curve.select` picks, by rising x.
pub fn read(text: &str, curve: &Published) -> Result<Vec<[f64; 2]>, Trouble> {
    let mut rows = rows(text)?;
    rows.retain(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()));
    let numeric = |cells: &[String]| cells.iter().filter(|cell| number(cell).is_some()).count();
    // A row with one good number is data too, and must not pass for a header.
    let first = rows.iter().position(|(_, cells)| cells.len() >= 2 && numeric(cells) >= 1);
    let first = first.ok_or_else(|| {
        (
            "no line has two numbers".to_owned(),
            "give a column of SNRs and one of error rates".to_owned(),
        )
    })?;
    let header = first.checked_sub(1).map_or(&[][..], |row| &rows[row].1);
    let find = |names: &[&str]| {
        names
            .iter()
            .find_map(|name| header.iter().position(|heading| plain(heading) == plain(name)))
    };
    let absent = |name: &str, key: &str| {
        (
            format!("no column is called `{name}`"),
            format!(
                "set `{key}` to a column's number, from 1, or to one of: {}",
                header.join(", ")
            ),
        )
    };
    let filled: Vec<_> =
        (0..rows[first].1.len()).filter(|&column| !rows[first].1[column].is_empty()).collect();
    let column =
        |given: &Option<String>, usual: &[&str], others: &[&str], key: &str, of_two: usize| {
            match given {
                Some(name) => find(&[name])
                    .or(name.parse::<usize>().ok().and_then(|number| number.checked_sub(1)))
                    .ok_or_else(|| absent(name, key)),
                None => find(usual)
                    .or((filled.len() == 2 && find(others).is_none()).then(|| filled[of_two]))
                    .ok_or_else(|| absent(usual[0], key)),
            }
        };
    let (ebn0, esn0, fer, ber) = (
        ["ebn0_db", "ebn0", "ebno", "ebnodb"],
        ["esn0_db", "esn0", "esno", "esnodb"],
        ["fer", "bler", "value"],
        ["ber", "value"],
    );
    let x = match curve.axis {
        Axis::Ebn0Db => column(&curve.x, &ebn0, &esn0, "x", 0),
        Axis::Esn0Db => column(&curve.x, &esn0, &ebn0, "x", 0),
        axis => column(&curve.x, &[axis.key()], &[ebn0, esn0].concat(), "x", 0),
    }?;
    let y = if curve.metric == Metric::Fer {
        column(&curve.y, &fer, &ber, "y", 1)
    } else {
        column(&curve.y, &ber, &fer, "y", 1)
    }?;
    let wanted = |(name, value)| {
        find(&[name]).map(|column| (column, value)).ok_or_else(|| absent(name, "select"))
    };
    let wanted = curve
        .select
        .iter()
        .flatten()
        .map(|(name, value)| wanted((name.as_str(), value)))
        .collect::<Result<Vec<_>, _>>()?;

    let mut points = Vec::new();
    for (line, cells) in rows[first..].iter().filter(|(_, cells)| cells != header) {
        let cell = |column: usize| cells.get(column).map_or("", String::as_str);
        if wanted.iter().any(|&(column, value)| !cell(column).eq_ignore_ascii_case(value))
            || cell(y).is_empty() && cells.len() > y
        {
            continue;
        } else if cells.iter().rposition(|cell| !cell.is_empty())
            >= Some(header.len().max(rows[first].1.len()))
            || header.len() > 1 && cells.len() > header.len() && !cell(header.len()).is_empty()
        {
            return Err((
                format!("line {line} has more cells than the others; is there a decimal comma?"),
                "write decimal points, or separate by semicolons".into(),
            ));
        }
        let value = |column| {
            number(cell(column)).ok_or_else(|| {
                (
                    format!("line {line}: `{}` is not a number", cell(column)),
                    "write it like 2.5 or 1e-3, or remove the line".to_owned(),
                )
            })
        };
        let point = [value(x)?, value(y)?];
        if !(0.0..=1.0).contains(&point[1]) {
            return Err((
                format!("line {line}: {} is not an error rate", point[1]),
                "name the right column with `y`; rates run from 0 to 1".into(),
            ));
        }
        points.push(point);
    }
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    if points.is_empty() {
        return Err(("no row matches `select`".into(), "check its values against the file".into()));
    }
    Ok(points)
}
