//! For the tests: the length of a description, cell by cell. The search only ever adds up changes.

use super::code::{Cost, Value};
use super::model::Model;
use super::table::Side;

pub fn assert_length(model: &Model) {
    let (table, code) = (model.table, model.code);
    let mut length: Cost = model.factors.iter().map(|factor| factor.cost).sum();
    for side in Side::BOTH {
        let mut levels = model.levels[side].clone();
        levels.sort_unstable();
        let groups = levels.chunk_by(|first, second| first == second);
        length += groups.map(|group| code.level_cost(side, group.len())).sum::<Cost>();
    }
    for (row, &row_level) in model.levels[Side::Rows].iter().enumerate() {
        for (column, &column_level) in (0..).zip(&model.levels[Side::Columns]) {
            let value = if table.ones[Side::Rows][row].contains(&column) {
                Value::One
            } else if table.unknown[Side::Rows][row].contains(&column) {
                Value::Unknown
            } else {
                Value::Zero
            };
            let over_cell = model.factors.iter().filter(|factor| {
                factor.lines[Side::Rows].contains(&(row as u32))
                    && factor.lines[Side::Columns].contains(&column)
            });
            let density = over_cell.map(|factor| factor.density).max();
            length += code.cell_cost(
                value,
                density.unwrap_or(code.background_level(row_level, column_level)),
            );
        }
    }
    assert_eq!(model.length(), length);
}
