//! The table of claims as a page shows it.

use super::print::{markdown_grid, shown};
use crate::experiment::spec::columns::{Column, Text, col};
use crate::report::tables::table::{Row, Table};
use crate::report::tables::words::number;

fn accepted(row: Row) -> String {
    match [col::ACCEPTED_FROM, col::ACCEPTED_TO].map(|end| row.number(end).map(number)) {
        [Some(from), Some(to)] if from == to => format!("exactly {from}"),
        [Some(from), Some(to)] => format!("{from} to {to}"),
        [Some(from), None] => format!("at least {from}"),
        [None, Some(to)] => format!("at most {to}"),
        [None, None] => String::new(),
    }
}

pub fn markdown(claims: &Table) -> String {
    const HEADS: [&str; 10] = [
        "Claim", "Source", "Role", "Quantity", "Stated", "Accepted", "Measured", "Verdict",
        "Caveat", "Why",
    ];
    let cells = |row: Row| {
        let text = |column: Column<Text>| shown(row, column.name());
        let mut cells = [col::CLAIM, col::SOURCE, col::ROLE, col::QUANTITY].map(text).to_vec();
        cells.extend([
            shown(row, col::STATED.name()),
            accepted(row),
            shown(row, col::MEASURED.name()),
        ]);
        cells.extend([col::VERDICT, col::CAVEAT, col::WHY].map(text));
        cells
    };
    let mut grid = vec![HEADS.map(String::from).to_vec()];
    grid.extend(claims.iter().map(cells));
    for column in (0..HEADS.len()).rev() {
        if grid[1..].iter().all(|row| row[column].is_empty()) {
            grid.iter_mut().for_each(|row| _ = row.remove(column));
        }
    }
    markdown_grid(&grid)
}
