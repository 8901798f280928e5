//! Some concepts, and for each the ones that it alone covers.

use super::table::{BitTable, Cell, Concept, PURPOSE};
use crate::approximate::least_error::tuning::{MOST_ANNEALED_CELLS, work};
use crate::bits;
use crate::support::error::Result;
use crate::support::memory;

/// The concepts on a one. `places` is the XOR of their places, so once a single concept is left it
/// names that.
#[derive(Clone, Copy, Default)]
struct Holders {
    count: u16,
    places: u16,
}

// There are no more concepts than columns, and no more columns than rows.
const _: () = assert!(MOST_ANNEALED_CELLS.isqrt() < u16::MAX as usize);

pub struct Ledger<'a> {
    pub table: &'a BitTable<'a>,
    /// A place is free while its concept has no columns.
    pub concepts: Vec<Concept>,
    /// By place: the weight of the ones that only this concept covers.
    losses: Vec<i64>,
    /// Scratch: the same once one more concept is there.
    later_losses: Vec<i64>,
    /// By column and then by word: the ones that no concept covers, and those that just one does.
    pub open: Vec<u64>,
    pub once: Vec<u64>,
    /// By column: how many of its cells are open.
    pub n_open: Vec<u32>,
    /// The weight of the open ones.
    pub missed: i64,
    /// By column and then by row.
    holders: Vec<Holders>,
    /// The ones that were lately opened, and may be covered again: places in `open`, with masks.
    opened: Vec<(usize, u64)>,
    pub work: usize,
}

impl<'a> Ledger<'a> {
    /// So many free places.
    pub fn new(table: &'a BitTable, size: usize, n_ones: i64) -> Result<Self> {
        let n_words = table.ones.len();
        // The annealer keeps a second copy of the concepts.
        let set_bytes = 2 * (n_words + size * table.words) * size_of::<u64>();
        memory::require(64 * n_words * size_of::<Holders>() + set_bytes, PURPOSE)?;
        Ok(Self {
            table,
            concepts: vec![Concept::default(); size],
            losses: vec![0; size],
            open: table.ones.clone(),
            once: vec![0; n_words],
            n_open: table.ones.chunks(table.words).map(|ones| bits::count(ones) as u32).collect(),
            missed: n_ones,
            holders: vec![Holders::default(); 64 * n_words],
            opened: Vec::new(),
            later_losses: Vec::new(),
            work: work::LEDGER_WORD * n_words,
        })
    }

    /// The place of the only concept on a one.
    #[inline(always)]
    pub fn holder(&self, cell: Cell) -> usize {
        usize::from(self.holders[64 * self.table.words * cell.column as usize + cell.row].places)
    }

    pub fn least_loss(&self) -> i64 {
        self.losses.iter().min().copied().unwrap_or(0)
    }

    /// An open one, of which there must be some. Columns that have any are equally likely.
    #[inline(always)]
    pub fn draw_open(&mut self, rng: &mut fastrand::Rng) -> Cell {
        loop {
            let column = rng.u32(..self.n_open.len() as u32);
            self.work += work::COLUMN;
            if self.n_open[column as usize] > 0
                && let Some(row) = BitTable::draw_row(self.table.part(&self.open, column), rng)
            {
                return Cell { column, row };
            }
        }
    }

    pub fn forget_opened(&mut self) {
        self.opened.clear();
    }

    /// An open one that was uncovered since [`Self::forget_opened`], or else any.
    #[inline(always)]
    pub fn draw_lately_opened(&mut self, rng: &mut fastrand::Rng) -> Cell {
        while let Some(index) = rng.choice(0..self.opened.len()) {
            let ((at, cells), words) = (self.opened[index], self.table.words);
            if let Some(bit) = BitTable::draw_row(&[cells & self.open[at]], rng) {
                return Cell { column: (at / words) as u32, row: 64 * (at % words) + bit };
            }
            self.opened.swap_remove(index);
        }
        self.draw_open(rng)
    }

    /// The best place for a new concept, and how many more ones would be missed with it there.
    #[inline(always)]
    pub fn best_exchange(&mut self, concept: &Concept, rng: &mut fastrand::Rng) -> (usize, i64) {
        let (table, losses, mut gain) = (self.table, &mut self.later_losses, 0);
        losses.clone_from(&self.losses);
        for &column in &concept.columns {
            gain += table.weigh(column, &concept.rows, table.part(&self.open, column));
            for (word, rows) in concept.rows.iter().enumerate() {
                let at = column as usize * table.words + word;
                let weight = table.weights[column as usize] << table.shifts[word];
                bits::for_each(
                    &[rows & self.once[at]],
                    #[inline(always)]
                    |bit| {
                        losses[usize::from(self.holders[64 * at + bit].places)] -= weight;
                        self.work += work::BOOKED_CELL;
                    },
                );
            }
        }
        self.work += concept.columns.len() * (work::COLUMN + 2 * table.words) + losses.len();
        let least = losses.iter().min().copied().unwrap_or(0);
        // Ties fall at random, or the same place would change again and again.
        let from = rng.usize(..losses.len());
        let mut places = (from..losses.len()).chain(0..from);
        (places.find(|&place| losses[place] == least).unwrap_or(from), least - gain)
    }

    /// Puts `concept` in a place, and leaves the one that was there in its stead.
    #[inline(always)]
    pub fn exchange(&mut self, place: usize, concept: &mut Concept) {
        std::mem::swap(&mut self.concepts[place], concept);
        let (old, new) = (&*concept, std::mem::take(&mut self.concepts[place]));
        // The cells that both have stay as they are.
        for &column in &old.columns {
            let is_shared = new.has_column(column);
            for (word, &rows) in old.rows.iter().enumerate() {
                let kept = if is_shared { new.rows[word] } else { 0 };
                self.uncover(place, column as usize, word, rows & !kept);
            }
        }
        for &column in &new.columns {
            let is_shared = old.has_column(column);
            for (word, &rows) in new.rows.iter().enumerate() {
                let kept = if is_shared { old.rows[word] } else { 0 };
                self.cover(place, column as usize, word, rows & !kept);
            }
        }
        self.work += (old.columns.len() + new.columns.len()) * (work::COLUMN + self.table.words);
        self.concepts[place] = new;
    }

    #[inline(always)]
    fn cover(&mut self, place: usize, column: usize, word: usize, rows: u64) {
        let at = column * self.table.words + word;
        let cells = rows & self.table.ones[at];
        if cells == 0 {
            return;
        }
        let weight = self.table.weights[column] << self.table.shifts[word];
        let (holders, gained) = (&mut self.holders[64 * at..][..64], cells & self.open[at]);
        bits::for_each(&[cells & self.once[at]], |bit| {
            self.losses[usize::from(holders[bit].places)] -= weight;
        });
        bits::for_each(&[cells], |bit| {
            holders[bit].count += 1;
            holders[bit].places ^= place as u16;
        });
        self.once[at] = self.once[at] & !cells | gained;
        self.open[at] ^= gained;
        self.n_open[column] -= gained.count_ones();
        self.losses[place] += weight * i64::from(gained.count_ones());
        self.missed -= weight * i64::from(gained.count_ones());
        self.work += work::BOOKED_CELL * cells.count_ones() as usize;
    }

    #[inline(always)]
    fn uncover(&mut self, place: usize, column: usize, word: usize, rows: u64) {
        let at = column * self.table.words + word;
        let cells = rows & self.table.ones[at];
        if cells == 0 {
            return;
        }
        let weight = self.table.weights[column] << self.table.shifts[word];
        let (holders, lost) = (&mut self.holders[64 * at..][..64], cells & self.once[at]);
        let mut single = 0;
        bits::for_each(&[cells], |bit| {
            holders[bit].count -= 1;
            holders[bit].places ^= place as u16;
            single |= u64::from(holders[bit].count == 1) << bit;
        });
        bits::for_each(&[single], |bit| self.losses[usize::from(holders[bit].places)] += weight);
        self.once[at] ^= lost | single;
        self.open[at] |= lost;
        if lost != 0 {
            self.opened.push((at, lost));
        }
        self.n_open[column] += lost.count_ones();
        self.losses[place] -= weight * i64::from(lost.count_ones());
        self.missed += weight * i64::from(lost.count_ones());
        self.work += work::BOOKED_CELL * cells.count_ones() as usize;
    }
}
