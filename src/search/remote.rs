//! The two ends of a search that is spread over machines.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use super::task::{Outcome, Task};
use super::visit::Visitor;
use crate::context::cover::Cover;
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::runtime::Runtime;

/// Workers elsewhere, each with a [`Replica`].
pub trait Remote: Sync {
    /// How many tasks can run at once.
    fn slots(&self) -> Result<usize>;

    /// One outcome for each task. `factors` are given by their columns, and `gain` is one that
    /// some concept has. Ends early as `runtime` asks.
    fn visit(
        &self,
        context: &Context,
        factors: &[Vec<u32>],
        tasks: &[Task],
        gain: u64,
        runtime: &Runtime,
    ) -> Result<Vec<Outcome>>;
}

/// A worker's copy of the matrix, which follows the factors that come with the tasks.
pub struct Replica {
    pub context: Context,
    cover: Mutex<Option<Arc<Cover>>>,
}

impl Replica {
    pub fn new(context: Context) -> Self {
        Self { context, cover: Mutex::default() }
    }

    /// The outcomes, and the largest gain now known.
    pub fn visit(
        &self,
        factors: &[Vec<u32>],
        tasks: &[Task],
        gain: u64,
        runtime: &Runtime,
    ) -> Result<(Vec<Outcome>, u64)> {
        let cover = self.cover_by(factors, runtime)?;
        let (mut visitor, best) = (Visitor::default(), AtomicU64::new(gain));
        for &task in tasks {
            visitor.visit(&self.context, &cover, task, &best, runtime)?;
        }
        Ok((visitor.outcomes, best.load(Relaxed)))
    }

    fn cover_by(&self, factors: &[Vec<u32>], runtime: &Runtime) -> Result<Arc<Cover>> {
        let mut kept = self.cover.lock().unwrap_or_else(PoisonError::into_inner);
        let earlier = kept.take().filter(|cover| cover.n_factors as usize <= factors.len());
        let mut cover = match earlier {
            Some(cover) => cover,
            None => Arc::new(Cover::new(&self.context, &[], runtime)?),
        };
        for columns in &factors[cover.n_factors as usize..] {
            let factor = cover.concept_of(&self.context, columns);
            Arc::make_mut(&mut cover).add(&self.context, &factor);
        }
        Ok(kept.insert(cover).clone())
    }
}
