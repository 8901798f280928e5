//! The fewest factors under caps on the factors of a row and on the columns of a factor; see
//! `docs/minimize.md`.
//!
//! Several searches start from different pools of factors, and those that fall behind are given up.
//! All is seeded and measured in work, so equal calls give equal results on any number of threads.

mod bounds;
mod choice;
mod holdings;
mod last_resort;
mod search;

use std::cmp::Reverse;

use holdings::CappedProblem;
use search::CappedSearch;

use super::essential::{Containment, essential};
use super::problem::Problem;
use super::tuning::SEED;
use super::tuning::capped as tuning;
use crate::context::matrix::Matrix;
use crate::context::merge::{Context, Orientation, Rectangle};
use crate::support::error::{Error, Result, in_time};
use crate::support::lists::{self, Lists};
use crate::support::memory;
use crate::support::runtime::{Pacer, Runtime};

/// They can be met if each row's budget times `most_columns` is at least the ones that it needs.
pub struct Caps {
    /// For each of the caller's rows, how many factors it may have. Equal rows have equal budgets.
    pub budgets: Option<Vec<usize>>,
    pub most_columns: Option<usize>,
}

impl Caps {
    fn can_be_met(&self, matrix: &Matrix) -> bool {
        let most_columns = self.most_columns.unwrap_or(usize::MAX);
        let n_needed = |row: usize| matrix.n_needed_in(row).div_ceil(most_columns);
        let suffice = |budgets: &Vec<usize>| {
            budgets.len() == matrix.n_rows()
                && (0..budgets.len()).all(|row| n_needed(row) <= budgets[row])
        };
        most_columns > 0 && self.budgets.as_ref().is_none_or(suffice)
    }
}

pub struct CappedMinimizer {
    context: Context,
    capped: CappedProblem,
    /// The best comes first.
    searches: Vec<CappedSearch>,
    /// The cover for as long as no search has one as small.
    last_resort: Vec<Rectangle>,
    /// The bound for the factors beside any known ones.
    lower_bound: usize,
    /// The work that each search has had, and had when the best cover was found.
    work: u64,
    work_at_best: u64,
}

impl CappedMinimizer {
    /// The bounds get only the time of `limited`.
    pub fn new(matrix: &Matrix, caps: &Caps, runtime: &Runtime, limited: &Runtime) -> Result<Self> {
        if !caps.can_be_met(matrix) {
            return Err(Error::Input("the caps cannot be met; raise them".into()));
        }
        let pacer = &mut runtime.pacer();
        let context = match caps.most_columns {
            Some(_) => Context::with_single_columns(matrix, pacer)?,
            None => Context::new(matrix, Orientation::AsGiven, pacer)?,
        };
        let whole = Problem::of_context(&context, pacer)?;
        let lower_bound = bounds::from_caps(
            &context,
            &whole,
            caps.budgets.as_deref(),
            caps.most_columns,
            &mut limited.pacer(),
        )?;
        let most_columns = caps.most_columns.unwrap_or(usize::MAX);
        let budgets_in = |problem: &Problem| -> Option<Vec<usize>> {
            let budgets = caps.budgets.as_ref()?;
            Some(
                problem
                    .row_ids
                    .iter()
                    .map(|&row| budgets[context.first_row(row) as usize])
                    .collect(),
            )
        };
        let last_resort = last_resort::cover_by_lines(
            &whole,
            budgets_in(&whole).as_deref(),
            most_columns,
            pacer,
        )?;
        let mut problem =
            in_time(reduced(&whole, caps, &mut limited.pacer()))?.flatten().unwrap_or(whole);
        problem.index_columns(pacer)?;
        // The searches' lists of cells grow unannounced: two indices for each cell at most.
        memory::cushion(16 * problem.n_cells())?;
        log::debug!(
            "the caps leave {} cells to cover, and need at least {lower_bound} factors",
            problem.n_cells()
        );
        let capped = CappedProblem { budgets: budgets_in(&problem), problem, most_columns };
        Ok(Self {
            context,
            capped,
            searches: Vec::new(),
            last_resort,
            lower_bound,
            work: 0,
            work_at_best: 0,
        })
    }

    /// Starts one search from no factors at all, and one from a factor for each column.
    pub fn start_from_lines(&mut self, runtime: &Runtime) -> Result<()> {
        self.start_from(&[], "the rows", runtime)?;
        let columns = &self.capped.problem.columns;
        let all: Vec<u32> = (0..columns.len() as u32).collect();
        let equal_runs = all.chunk_by(|&a, &b| columns[a as usize] == columns[b as usize]);
        let pool: Vec<_> = equal_runs.map(<[u32]>::to_vec).collect();
        self.start_from(&pool, "the columns", runtime)
    }

    /// Starts a search from a cover that heeds no caps, given by the caller's columns of each
    /// factor. No such cover has fewer factors than `lower_bound`.
    pub fn start_from_cover(
        &mut self,
        cover: &Lists,
        lower_bound: usize,
        runtime: &Runtime,
    ) -> Result<()> {
        self.lower_bound = self.lower_bound.max(lower_bound);
        let (merged, ids) = (self.context.column_merger(), &self.capped.problem.column_ids);
        let place = |column| ids.binary_search(&column).ok().map(|place| place as u32);
        let pool: Vec<_> = cover
            .iter()
            .map(|columns| merged(columns).into_iter().filter_map(place).collect())
            .collect();
        self.start_from(&pool, "the cover without caps", runtime)
    }

    /// If time runs out, there is just one search less.
    fn start_from(&mut self, pool: &[Vec<u32>], origin: &str, runtime: &Runtime) -> Result<()> {
        match in_time(CappedSearch::new(&self.capped, pool, SEED, &mut runtime.pacer()))? {
            Some(search) => {
                log::debug!("the start from {origin} has {} factors", search.best.len());
                self.searches.push(search);
                self.searches.sort_by_key(|search| search.best.len());
            }
            None => log::debug!("the start from {origin} did not finish in time"),
        }
        Ok(())
    }

    pub fn lower_bound(&self) -> usize {
        self.lower_bound
    }

    /// The size of the best cover so far.
    pub fn n_factors(&self) -> usize {
        self.best_search().map_or(self.last_resort.len(), |search| search.best.len())
    }

    /// Whether so much work has brought nothing that more is unlikely to.
    pub fn has_stalled(&self) -> bool {
        let patience = tuning::PATIENCE_PER_CELL * self.capped.problem.n_cells() as u64;
        self.searches.is_empty()
            || self.work > tuning::PATIENCE_RATIO * self.work_at_best + patience
    }

    /// Gives each search one more round, unless the bounds meet or time runs out.
    pub fn improve(&mut self, runtime: &Runtime) -> Result<()> {
        let (n_before, capped, goal) = (self.n_factors(), &self.capped, self.lower_bound);
        let round = |search: &mut CappedSearch| {
            search.improve(capped, goal, tuning::ROUND_WORK, &mut runtime.pacer())
        };
        in_time(runtime.each(&mut self.searches, round))?;
        self.work += tuning::ROUND_WORK;
        self.searches.sort_by_key(|search| search.best.len());
        if self.n_factors() < n_before {
            self.work_at_best = self.work;
        }
        let n_kept =
            tuning::WORK_BEFORE_GIVING_UP.iter().filter(|&&work| self.work < work).count() + 1;
        if self.searches.len() > n_kept {
            let sizes: Vec<_> = self.searches.iter().map(|search| search.best.len()).collect();
            log::debug!("of the searches, with {sizes:?} factors, the last is given up");
            self.searches.truncate(n_kept);
        }
        Ok(())
    }

    /// The best cover in the caller's numbering, the largest factor first.
    pub fn result(&self, runtime: &Runtime) -> Result<Vec<Rectangle>> {
        let (context, mut factors) = (&self.context, Vec::new());
        let mut add = |factor: &Rectangle| {
            let n_lines = context.height(&factor.rows) + context.width(&factor.columns);
            memory::require_vectors(2, n_lines as usize, "the factors")?;
            memory::reserve(&mut factors, 1, "the factors")?;
            factors.push(context.expand(factor));
            runtime.check()
        };
        match self.best_search() {
            Some(search) => search.best.iter().try_for_each(|factor| add(&self.lifted(factor)))?,
            None => self.last_resort.iter().try_for_each(add)?,
        }
        factors.sort_by_key(|factor| Reverse(factor.rows.len() * factor.columns.len()));
        Ok(factors)
    }

    fn best_search(&self) -> Option<&CappedSearch> {
        self.searches.first().filter(|search| search.best.len() <= self.last_resort.len())
    }

    /// A factor of a search in the context, where it also covers what [`reduced`] has left out.
    fn lifted(&self, factor: &Rectangle) -> Rectangle {
        let Rectangle { mut rows, mut columns } = self.capped.problem.export(factor);
        if self.capped.budgets.is_none() {
            rows = lists::common(&self.context.columns, &columns, rows.len());
        }
        if self.capped.most_columns == usize::MAX {
            columns = lists::common(&self.context.rows, &rows, columns.len());
        }
        Rectangle { rows, columns }
    }
}

/// The problem without the cells that others imply along a side that has no cap: there a factor
/// also covers each line that contains one of its lines. `None` if both sides have caps.
fn reduced(whole: &Problem, caps: &Caps, pacer: &mut Pacer) -> Result<Option<Problem>> {
    let Problem { rows, columns, row_ids, column_ids, .. } = whole;
    // As in a round of the reductions, up to six numbers of four bytes for each one.
    memory::require(24 * rows.items.len(), "the reductions")?;
    let (by_rows, by_columns) = match (&caps.budgets, caps.most_columns) {
        (None, _) => (Containment::new(rows, columns, pacer)?, Containment::unused(columns)),
        (_, None) => (Containment::unused(rows), Containment::new(columns, rows, pacer)?),
        _ => return Ok(None),
    };
    let needed = essential(whole, &by_rows, &by_columns, pacer)?.into_iter().collect();
    Problem::new(rows, &needed, row_ids, column_ids, pacer).map(Some)
}
