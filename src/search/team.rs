//! One round of visits on this machine's threads.
//!
//! A thread that finds no task left joins a visit that is still running and claims the branches
//! at its top that no one has begun, so a step does not wait for its slowest visit.

use std::collections::HashSet;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use super::board::Board;
use super::task::Task;
use super::walk::Visitor;
use crate::context::merge::Context;
use crate::support::error::Result;
use crate::support::runtime::Runtime;

/// How far the threads have come with one task.
#[derive(Default)]
struct Progress {
    /// For each column, whether a thread has begun its branch; unset if only one may work on it.
    claims: OnceLock<Box<[AtomicBool]>>,
    /// Whether someone has been through all branches, or the task cannot be shared.
    needs_no_help: AtomicBool,
    has_failed: AtomicBool,
}

/// Makes the visits. After an error the visitors have the outcomes of just those sub-problems that
/// are finished.
pub fn visit(
    context: &Context,
    board: &Board,
    tasks: &[Task],
    best: &AtomicU64,
    visitors: &mut [Visitor],
    runtime: &Runtime,
) -> Result<()> {
    let progress: Vec<Progress> = tasks.iter().map(|_| Progress::default()).collect();
    let work_on = |visitor: &mut Visitor, index: usize| {
        let (task, Progress { claims, needs_no_help, has_failed }) =
            (tasks[index], &progress[index]);
        let side = board.side(context, task.problem, task.strategy).0;
        // Lists choose their branches by the floor, which differs between threads.
        let is_shared = task.shards == 1 && side.cover.is_dense();
        needs_no_help.fetch_or(!is_shared, Relaxed);
        let unclaimed = || (0..side.context.columns.len()).map(|_| AtomicBool::default()).collect();
        let claims = is_shared.then(|| &claims.get_or_init(unclaimed)[..]);
        let outcome = visitor.visit(context, board, task, claims, best, runtime);
        needs_no_help.store(true, Relaxed);
        has_failed.fetch_or(outcome.is_err(), Relaxed);
        outcome
    };
    let outcome = runtime.share(visitors, tasks.len() + runtime.threads, |visitor, index| {
        if index < tasks.len() {
            return work_on(visitor, index);
        }
        // The indices beyond the tasks send each thread to help, once it has no task left.
        let is_running =
            |state: &Progress| state.claims.get().is_some() && !state.needs_no_help.load(Relaxed);
        // Twice, since a visit may be just about to start.
        for _ in 0..2 {
            while let Some(running) = progress.iter().position(is_running) {
                work_on(visitor, running)?;
            }
            std::thread::yield_now();
        }
        Ok(())
    });
    if outcome.is_err() {
        let may_lack =
            |(task, state): &(&Task, &Progress)| task.shards > 1 || state.has_failed.load(Relaxed);
        let unfinished: HashSet<u32> =
            tasks.iter().zip(&progress).filter(may_lack).map(|(task, _)| task.problem).collect();
        for visitor in visitors {
            visitor.outcomes.retain(|outcome| !unfinished.contains(&outcome.problem));
        }
    }
    outcome
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bits::Backend;
    use crate::context::matrix::Matrix;
    use crate::context::merge::Orientation;
    use crate::search::task::Strategy;

    #[test]
    fn an_error_leaves_no_outcome_of_a_part_of_a_sub_problem() {
        let mut n_kept = 0;
        for seed in 0..200 {
            let (mut rng, mut matrix) = (fastrand::Rng::with_seed(seed), Matrix::new(12).unwrap());
            (0..400).try_for_each(|_| matrix.push_packed(&[rng.u64(..4096)])).unwrap();
            let mut runtime = Runtime::new(1 + seed as usize % 2, Backend::best());
            let context = Context::new(&matrix, Orientation::AsGiven, &mut runtime.pacer());
            let (context, shards) = (&context.unwrap(), |problem: u32| 1 + problem % 2 * 2);
            let board = Board::new(context, &[], &runtime).unwrap();
            let cut = |problem| {
                let whole = Task { shards: shards(problem), ..Task::new(problem, Strategy::Whole) };
                (0..whole.shards).map(move |shard| Task { shard, ..whole })
            };
            let tasks: Vec<_> = (0..12).rev().flat_map(cut).collect();
            // Only the visits that enter no branch find room on the stack.
            runtime.stack_bytes = 32 * 4096;
            let mut visitors: [Visitor; 2] = Default::default();
            assert!(visit(context, &board, &tasks, &1.into(), &mut visitors, &runtime).is_err());
            let kept: Vec<_> = visitors.iter().flat_map(|visitor| &visitor.outcomes).collect();
            for outcome in &kept {
                let parts = kept.iter().filter(|other| other.problem == outcome.problem).count();
                assert!(parts as u32 >= shards(outcome.problem), "{seed}");
            }
            n_kept += kept.len();
        }
        assert!(n_kept > 0);
    }
}
