//! A good concept on a given open one.

use super::ledger::Ledger;
use super::table::{BitTable, Cell, Concept};
use crate::approximate::least_error::tuning::work;
use crate::bits;

/// A column that the concept may get.
#[derive(Clone, Copy)]
struct Prospect {
    column: u32,
    /// The place of its part of [`Proposer::wanted`].
    slot: u32,
    /// The weight of its wanted ones in the present rows.
    gain: i64,
}

#[derive(Default)]
pub struct Proposer {
    pub concept: Concept,
    /// The rows of the concept that is being narrowed down.
    rows: Vec<u64>,
    /// Those that have all the rows, and so belong to that concept, and those that have not.
    inside: Vec<Prospect>,
    outside: Vec<Prospect>,
    /// For each prospect, the ones that are open or that only the rival covers.
    wanted: Vec<u64>,
    pub work: usize,
}

impl Proposer {
    /// The concept with all the columns of a row.
    #[inline(always)]
    pub fn take_row(&mut self, table: &BitTable, cell: Cell) {
        table.allowed(cell.column).clone_into(&mut self.concept.rows);
        for &column in &table.allowed_in_row[cell.row] {
            bits::intersect(&mut self.concept.rows, table.allowed(column));
        }
        table.allowed_in_row[cell.row].clone_into(&mut self.concept.columns);
        self.work += self.concept.columns.len() * (work::COLUMN + table.words);
    }

    /// Starts with all rows of the cell's column, adds columns of the cell's row one by one, and
    /// keeps the best concept on the way. The concept in the place `rival` counts as gone.
    #[inline(always)]
    pub fn narrow_down(
        &mut self,
        ledger: &Ledger,
        cell: Cell,
        rival: Option<usize>,
        rng: &mut fastrand::Rng,
    ) {
        let (table, mut best) = (ledger.table, 0);
        table.allowed(cell.column).clone_into(&mut self.rows);
        self.list_prospects(ledger, cell.row, rival.map(|place| &ledger.concepts[place]));
        loop {
            let (gain, hope) = self.weigh_prospects(table);
            if gain > best || (gain == best && rng.bool()) {
                best = gain;
                self.concept.rows.clone_from(&self.rows);
            }
            if hope == 0 || gain + hope < best {
                break;
            }
            // The better of two draws leans to good columns, and leaves every concept a chance.
            let first = self.outside[rng.usize(..self.outside.len())];
            let second = self.outside[rng.usize(..self.outside.len())];
            let next = if second.gain > first.gain { second } else { first };
            bits::intersect(&mut self.rows, table.allowed(next.column));
        }
        table.close(&mut self.concept, cell.row);
        self.work += table.allowed_in_row[cell.row].len() * (2 * work::COLUMN + table.words / 2);
    }

    #[inline(always)]
    fn list_prospects(&mut self, ledger: &Ledger, row: usize, rival: Option<&Concept>) {
        let table = ledger.table;
        self.inside.clear();
        self.outside.clear();
        self.wanted.clear();
        for &column in &table.allowed_in_row[row] {
            let open = table.part(&ledger.open, column);
            match rival.filter(|rival| rival.has_column(column)) {
                Some(rival) => {
                    let words = table.part(&ledger.once, column).iter().zip(&rival.rows).zip(open);
                    self.wanted.extend(words.map(|((once, rows), open)| once & rows | open));
                }
                None if ledger.n_open[column as usize] > 0 => self.wanted.extend_from_slice(open),
                None => continue,
            }
            self.outside.push(Prospect { column, slot: self.outside.len() as u32, gain: 0 });
        }
    }

    /// What the concept of the present rows gains, and at most how much more a narrower one could.
    #[inline(always)]
    fn weigh_prospects(&mut self, table: &BitTable) -> (i64, i64) {
        let (mut gain, mut hope, mut n_kept) = (0, 0, 0);
        self.work +=
            (self.inside.len() + self.outside.len()) * (2 * work::COLUMN + table.words / 2);
        for prospect in &self.inside {
            gain +=
                table.weigh(prospect.column, &self.rows, table.part(&self.wanted, prospect.slot));
        }
        for index in 0..self.outside.len() {
            let Prospect { column, slot, .. } = self.outside[index];
            let weight = table.weigh(column, &self.rows, table.part(&self.wanted, slot));
            if weight == 0 {
                continue;
            }
            let prospect = Prospect { column, slot, gain: weight };
            if bits::is_subset(&self.rows, table.allowed(column)) {
                gain += weight;
                self.inside.push(prospect);
            } else {
                hope += weight;
                self.outside[n_kept] = prospect;
                n_kept += 1;
            }
        }
        self.outside.truncate(n_kept);
        (gain, hope)
    }
}
