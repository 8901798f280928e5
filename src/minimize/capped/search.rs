//! The local search of `local_search.rs`, under caps.
//!
//! A row with an uncovered cell first chooses its factors anew. If that does not help, a factor is
//! bent over the cell, or over all that the row lacks if it has room for just one more. A factor
//! that would grow too wide gives up its lightest columns.

use std::cmp::{Reverse, min_by_key};
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::holdings::{CappedProblem, Holdings};
use crate::context::merge::Rectangle;
use crate::minimize::covering::{Growth, ONE_IS_LEFT, Rank};
use crate::minimize::problem::Problem;
use crate::minimize::tuning::capped::{self as tuning, MOST_WEIGHED_BENDS};
use crate::minimize::tuning::{FACTOR_TABU_MOVES, work};
use crate::support::error::Result;
use crate::support::lists;
use crate::support::runtime::Pacer;

/// The cells of one row that a move is to cover.
struct Target {
    row: u32,
    cells: Vec<usize>,
    columns: Vec<u32>,
    /// The rows that have all those columns.
    fellow_rows: Vec<u32>,
}

/// A factor, with the cells that it would keep of those that only it covers.
struct Bend {
    rank: Rank,
    kept: Vec<usize>,
}

pub struct CappedSearch {
    /// The smallest cover so far; none of its factors is redundant.
    pub best: Vec<Arc<Rectangle>>,
    holdings: Holdings,
    /// The work that has not been passed on to a pacer yet.
    work: usize,
}

impl CappedSearch {
    /// Starts from a `pool` of column sets, which need not cover anything. Those that are too wide
    /// are cut up. Then the rows choose, the shortest first, and get new factors for what is left.
    pub fn new(
        capped: &CappedProblem,
        pool: &[Vec<u32>],
        seed: u64,
        pacer: &mut Pacer,
    ) -> Result<Self> {
        let (problem, most_columns) = (&capped.problem, capped.most_columns);
        let mut holdings = Holdings::new(capped, seed)?;
        for piece in pool.iter().flat_map(|columns| columns.chunks(most_columns)) {
            pacer.spend(holdings.add(capped, piece.to_vec()))?;
        }
        let mut rows: Vec<u32> = (0..problem.rows.len() as u32).collect();
        rows.sort_by_key(|&row| problem.rows[row as usize].len());
        for row in rows {
            if let Some(budgets) = &capped.budgets {
                pacer.spend(holdings.choose_anew(problem, row, budgets[row as usize]))?;
            }
            let mut left = holdings.uncovered_in(problem, row);
            while left.len().div_ceil(most_columns) > holdings.room_in(capped, row) {
                let lightest = holdings.lightest_of(problem, row).expect("the caps can be met");
                pacer.spend(holdings.release(problem, row, lightest))?;
                left = holdings.uncovered_in(problem, row);
            }
            for piece in left.chunks(most_columns) {
                let columns = widened(capped, columns_of(problem, piece));
                pacer.spend(holdings.add(capped, columns))?;
            }
        }
        holdings.covering.weigh_uncovered();
        assert!(holdings.covering.cells.iter().all(|cell| cell.count > 0), "each row was covered");
        let mut search = Self { best: Vec::new(), holdings, work: 0 };
        search.keep_as_best(capped);
        Ok(search)
    }

    /// Searches until about `work` is spent or the cover has only `goal` factors.
    pub fn improve(
        &mut self,
        capped: &CappedProblem,
        goal: usize,
        work: u64,
        pacer: &mut Pacer,
    ) -> Result<()> {
        let end = pacer.work + work;
        while pacer.work < end && self.best.len() > goal.max(1) {
            if !self.holdings.covering.uncovered.is_empty() {
                self.step(capped);
            } else if let Some(factor) = self.holdings.covering.least_missed() {
                self.remove(capped, factor);
            }
            self.holdings.covering.weigh_uncovered();
            if self.holdings.covering.uncovered.is_empty() {
                self.keep_as_best(capped);
            }
            pacer.spend(std::mem::take(&mut self.work) + self.holdings.covering.upkeep())?;
        }
        Ok(())
    }

    /// Drops the redundant factors of a full cover, and notes the rest as the best.
    fn keep_as_best(&mut self, capped: &CappedProblem) {
        let in_use: Vec<usize> = self.holdings.covering.in_use().collect();
        for factor in in_use.into_iter().rev() {
            if self.holdings.covering.losses[factor] == 0 {
                self.remove(capped, factor);
            }
        }
        self.best = self.holdings.covering.rectangles();
        self.work += tuning::work::NOTED_FACTOR * self.best.len();
    }

    fn remove(&mut self, capped: &CappedProblem, factor: usize) {
        self.work += self.holdings.replace(capped, factor, Rectangle::default());
    }

    fn step(&mut self, capped: &CappedProblem) {
        let problem = &capped.problem;
        let Some(target) = self.draw_target(capped) else { return };
        let covering = &mut self.holdings.covering;
        self.work +=
            covering.finder.find(problem, &target.fellow_rows, &problem.rows[target.row as usize]);
        let (losses, wanted) = covering.weigh_found(problem);
        self.work += tuning::work::MOVE
            + work::REACHABLE_CELL * (covering.finder.cells().len() + wanted.len());
        let Bend { rank: Rank { factor, .. }, mut kept } =
            self.cheapest_bend(capped, &target, &losses);
        kept.extend(&target.cells);
        let growth = Growth::new(problem, &kept, wanted, capped.most_columns);
        let tallest = self.concept_within_cap(capped, growth, factor);
        self.work += self.holdings.replace(capped, factor, tallest);
    }

    /// `None` if the row of the drawn cell is covered in full by a new choice of its factors.
    fn draw_target(&mut self, capped: &CappedProblem) -> Option<Target> {
        let problem = &capped.problem;
        let cell = self.holdings.covering.draw_target();
        let row = problem.place(cell).0;
        let cells = match &capped.budgets {
            Some(budgets) if self.holdings.room_in(capped, row) <= 1 => {
                self.work += self.holdings.choose_anew(problem, row, budgets[row as usize]);
                self.cells_after_choice(capped, row)?
            }
            _ => vec![cell],
        };
        let columns = columns_of(problem, &cells);
        let fellow_rows = lists::common(&problem.columns, &columns, 1);
        Some(Target { row, cells, columns, fellow_rows })
    }

    /// One uncovered cell of the row, or by chance all of them. A full row gives up a factor for
    /// that.
    fn cells_after_choice(&mut self, capped: &CappedProblem, row: u32) -> Option<Vec<usize>> {
        let (problem, holdings) = (&capped.problem, &mut self.holdings);
        let left = holdings.uncovered_in(problem, row);
        let (cell, room) = (*holdings.covering.rng.choice(&left)?, holdings.room_in(capped, row));
        if room > 1 || holdings.covering.rng.f32() >= tuning::WHOLE_REST_SHARE {
            return Some(vec![cell]);
        }
        if room == 0 {
            let n_held = holdings.factors_of(row).len();
            let place = holdings.covering.rng.usize(..n_held);
            self.work += holdings.release(problem, row, holdings.factors_of(row)[place]);
        }
        let mut cells = holdings.uncovered_in(problem, row);
        cells.truncate(capped.most_columns);
        Some(cells)
    }

    /// `losses` are those without a cap on the columns. They are weighed with it, the least first,
    /// until no other can win.
    fn cheapest_bend(&mut self, capped: &CappedProblem, target: &Target, losses: &[u64]) -> Bend {
        let mut ranks = self.ranks(capped, target.row, losses);
        let least = *ranks.iter().min().expect(ONE_IS_LEFT);
        let mut best = self.narrowed_bend(capped, target, least);
        // Usually the cheapest factor sheds no column, so no other can beat it.
        ranks.retain(|&rank| least < rank && rank < best.rank);
        self.work += tuning::work::RANKED_FACTOR * ranks.len();
        let mut queue: BinaryHeap<_> = ranks.into_iter().map(Reverse).collect();
        for Reverse(rank) in std::iter::from_fn(|| queue.pop()).take(MOST_WEIGHED_BENDS) {
            if best.rank < rank {
                break;
            }
            best = min_by_key(best, self.narrowed_bend(capped, target, rank), |bend| bend.rank);
        }
        best
    }

    /// The factors that may be bent over cells of this row: any if it has room, and else those that
    /// it has.
    fn ranks(&mut self, capped: &CappedProblem, row: u32, losses: &[u64]) -> Vec<Rank> {
        let tabu_moves = self.holdings.covering.rng.u64(FACTOR_TABU_MOVES);
        let covering = &self.holdings.covering;
        let rank_of = |factor: usize| covering.rank(factor, losses[factor], tabu_moves);
        let ranks: Vec<_> = match self.holdings.room_in(capped, row) {
            0 => self
                .holdings
                .factors_of(row)
                .iter()
                .map(|&factor| rank_of(factor as usize))
                .collect(),
            _ => covering.in_use().map(rank_of).collect(),
        };
        self.work += tuning::work::RANKED_FACTOR * ranks.len();
        ranks
    }

    /// Adds to the loss the cells that the factor must shed to stay within the cap on columns.
    fn narrowed_bend(&mut self, capped: &CappedProblem, target: &Target, rank: Rank) -> Bend {
        let factor = rank.factor;
        let (problem, covering) = (&capped.problem, &mut self.holdings.covering);
        let row_columns = &problem.rows[target.row as usize];
        let (mut kept, work) =
            covering.needed_of(problem, factor, &target.fellow_rows, row_columns);
        self.work += tuning::work::WEIGHED_BEND + work;
        let room = capped.most_columns - target.columns.len();
        if kept.len().min(covering.factors[factor].rectangle.columns.len()) <= room {
            return Bend { rank, kept };
        }
        self.work += tuning::work::SORTED_CELL * kept.len();
        let column_of = |&cell: &usize| problem.place(cell).1;
        kept.sort_unstable_by_key(column_of);
        let weight_of = |cells: &[usize]| {
            cells.iter().map(|&cell| u64::from(covering.cells[cell].weight)).sum::<u64>()
        };
        let (in_target, mut others): (Vec<&[usize]>, Vec<_>) = kept
            .chunk_by(|a, b| column_of(a) == column_of(b))
            .partition(|cells| target.columns.binary_search(&column_of(&cells[0])).is_ok());
        others.sort_by_cached_key(|cells| Reverse(weight_of(cells)));
        let shed_weight: u64 = others.drain(room.min(others.len())..).map(weight_of).sum();
        let rank = Rank { loss: rank.loss + shed_weight, ..rank };
        Bend { rank, kept: [in_target, others].concat().concat() }
    }

    /// A concept over the growth, or as much of one as the cap allows, with all rows that it fits.
    fn concept_within_cap(
        &mut self,
        capped: &CappedProblem,
        growth: Growth,
        factor: usize,
    ) -> Rectangle {
        let covering = &mut self.holdings.covering;
        let concept = growth.concept(&capped.problem, &mut covering.rng);
        if concept.columns.len() <= capped.most_columns {
            return concept;
        }
        // The factor's earlier columns go first, so that it changes no more than it must.
        let (mut columns, earlier) = (concept.columns, &covering.factors[factor].rectangle.columns);
        columns.sort_by_cached_key(|column| {
            [&growth.kept.columns, earlier]
                .map(|preferred| preferred.binary_search(column).is_err())
        });
        columns.truncate(capped.most_columns);
        columns.sort_unstable();
        let narrowed = Rectangle { rows: concept.rows, columns };
        Rectangle { rows: capped.problem.rows_with(&narrowed), ..narrowed }
    }
}

fn columns_of(problem: &Problem, cells: &[usize]) -> Vec<u32> {
    cells.iter().map(|&cell| problem.place(cell).1).collect()
}

/// With the columns that always come with these, unless that would be too many.
fn widened(capped: &CappedProblem, columns: Vec<u32>) -> Vec<u32> {
    let closed = capped.problem.close_columns(&columns).columns;
    if closed.len() <= capped.most_columns { closed } else { columns }
}
