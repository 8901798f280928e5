//! The two ends of a search that is spread over machines.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::board::Board;
use super::task::{Outcome, Strategy, Task};
use super::walk::Visitor;
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::runtime::Runtime;
use crate::support::thread_pool::lock;

/// Workers elsewhere, each with a [`Replica`].
pub trait Remote: Sync {
    /// In how many bundles to send work of about so many seconds.
    fn bundles(&self, seconds: f64, runtime: &Runtime) -> Result<usize>;

    /// One outcome for each task, in so many bundles. `factors` are given by their columns, and
    /// `gain` is one that some concept has. Ends early as `runtime` asks.
    fn visit(
        &self,
        context: &Context,
        factors: &[Vec<u32>],
        tasks: (&[Task], usize),
        gain: u64,
        runtime: &Runtime,
    ) -> Result<Vec<Outcome>>;
}

/// A worker's copy of the matrix, which follows the factors that come with the tasks.
pub struct Replica {
    pub context: Context,
    board: Mutex<Option<Arc<Board>>>,
}

impl Replica {
    pub fn new(context: Context) -> Self {
        Self { context, board: Mutex::default() }
    }

    /// Makes the visits in turn. Returns their outcomes, and the largest gain now known.
    pub fn visit(
        &self,
        factors: &[Vec<u32>],
        tasks: &[Task],
        gain: u64,
        runtime: &Runtime,
    ) -> Result<(Vec<Outcome>, u64)> {
        let needs_mirror = tasks.iter().any(|task| task.strategy == Strategy::Split);
        let board = self.board_after(factors, needs_mirror, runtime)?;
        let (mut visitor, best) = (Visitor::default(), AtomicU64::new(gain));
        for &task in tasks {
            visitor.visit(&self.context, &board, task, None, &best, runtime)?;
        }
        Ok((visitor.outcomes, best.load(Relaxed)))
    }

    /// The board on which the `factors` are covered, made from the last one where that is possible.
    fn board_after(
        &self,
        factors: &[Vec<u32>],
        needs_mirror: bool,
        runtime: &Runtime,
    ) -> Result<Arc<Board>> {
        let mut kept = lock(&self.board);
        let earlier = kept.take().filter(|board| board.cover.n_factors as usize <= factors.len());
        let mut board = match earlier {
            Some(board) => board,
            None => Arc::new(Board::new(&self.context, &[], runtime)?),
        };
        for columns in &factors[board.cover.n_factors as usize..] {
            let factor = board.cover.concept_of(&self.context, columns);
            Arc::make_mut(&mut board).add(&self.context, &factor);
            Arc::make_mut(&mut board).tidy(runtime)?;
        }
        if needs_mirror && board.mirror().is_none() {
            Arc::make_mut(&mut board).reflect(&self.context, factors, runtime)?;
        }
        Ok(kept.insert(board).clone())
    }
}
