//! The table of claims as a page shows it.

use super::print::{markdown_grid, shown};
use crate::report::tables::table::{Row, Table};
use crate::report::tables::words::number;

fn accepted(row: Row) -> String {
    match ["accepted_from", "accepted_to"].map(|end| row.number(end).map(number)) {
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
        let [claim, source, role, quantity, stated, measured, verdict, caveat, why] = [
            "claim",
            "source",
            "role",
            "quantity",
            "published",
            "measured",
            "verdict",
            "caveat",
            "why",
        ]
        .map(|column| shown(row, column));
        vec![claim, source, role, quantity, stated, accepted(row), measured, verdict, caveat, why]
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
