//! The merged matrix with its rows and columns exchanged.

use std::cmp::Reverse;

use super::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::runtime::Pacer;

/// A context whose rows are another's columns. It has no members, so its rectangles cannot be
/// expanded; they go back by way of the original.
#[derive(Clone)]
pub struct Mirror {
    pub context: Context,
    /// The original's width over its height.
    pub aspect: f64,
    /// The original's column for each row here.
    origins: Vec<u32>,
    /// The row here for each column of the original, and the column here for each of its rows.
    row_places: Vec<u32>,
    column_places: Vec<u32>,
}

impl Context {
    /// The mirror image, with its lines in the order that every context has.
    pub fn mirrored(&self, pacer: &mut Pacer) -> Result<Mirror> {
        let mut origins: Vec<u32> = (0..self.columns.len() as u32).collect();
        origins.sort_by_key(|&column| Reverse(self.column_weight[column as usize]));
        let mut order: Vec<u32> = (0..self.rows.len() as u32).collect();
        order.sort_by_cached_key(|&row| self.width(&self.rows[row as usize]));
        let (row_places, column_places) = (inverse(&origins), inverse(&order));
        let in_order = order.iter().map(|&row| &self.rows[row as usize]);
        let rows = Lists::transpose(in_order, origins.len(), |c| row_places[c as usize], pacer)?;
        let weights = |lines: &[u32], all: &[u32]| lines.iter().map(|&l| all[l as usize]).collect();
        let mut context = Self::default();
        context.columns = rows.transposed(order.len(), pacer)?;
        context.rows = rows;
        context.row_weight = weights(&origins, &self.column_weight);
        context.column_weight = weights(&order, &self.row_weight);
        context.ones = self.ones;
        if !self.precovered.is_empty() {
            let in_order = order.iter().map(|&row| &self.precovered[row as usize]);
            context.precovered =
                Lists::transpose(in_order, origins.len(), |c| row_places[c as usize], pacer)?;
        }
        let aspect = self.width(&origins) as f64
            / self.height(&Vec::from_iter(0..order.len() as u32)) as f64;
        Ok(Mirror { context, aspect, origins, row_places, column_places })
    }
}

impl Mirror {
    /// A rectangle of the original in the numbering here.
    pub fn reflect(&self, original: &Rectangle) -> Rectangle {
        Rectangle {
            rows: renumbered(&original.columns, &self.row_places),
            columns: renumbered(&original.rows, &self.column_places),
        }
    }

    /// The original's columns for rows here.
    pub fn columns_for(&self, rows: &[u32]) -> Vec<u32> {
        renumbered(rows, &self.origins)
    }
}

fn renumbered(lines: &[u32], numbers: &[u32]) -> Vec<u32> {
    let mut lines: Vec<u32> = lines.iter().map(|&line| numbers[line as usize]).collect();
    lines.sort_unstable();
    lines
}

fn inverse(order: &[u32]) -> Vec<u32> {
    let mut places = vec![0; order.len()];
    order.iter().zip(0..).for_each(|(&line, place)| places[line as usize] = place);
    places
}
