//! What a visit walks on: the uncovered ones, and once the search is split, their mirror image.
//!
//! A walk over the columns is slow to rule out wide rectangles, which have few rows. A split
//! search leaves those to a walk over the rows, so that both can ask for many lines.

use super::task::{Find, Strategy};
use crate::context::cover::{Cover, ScoreBuffers};
use crate::context::merge::{Context, Rectangle};
use crate::context::mirror::Mirror;
use crate::support::error::Result;
use crate::support::runtime::Runtime;

/// Each side takes a little more than its due, so that rounding leaves no rectangle to neither.
const ROUNDING_MARGIN: f64 = 1e-3;

/// The state of the cover, in the matrix and maybe also in its mirror image.
#[derive(Clone)]
pub struct Board {
    pub cover: Cover,
    mirror: Option<(Mirror, Cover)>,
}

/// One of the two ways to look at a board.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub context: &'a Context,
    pub cover: &'a Cover,
    /// The walk answers only for rectangles at most so wide for each row; infinite unless split.
    pub slope: f64,
    /// The matrix that is not mirrored, in which candidates are kept and ranked.
    pub original: (&'a Context, &'a Cover),
    /// `Some` if this side is the mirror image.
    mirror: Option<&'a Mirror>,
}

impl Board {
    pub fn new(context: &Context, start: &[Rectangle], runtime: &Runtime) -> Result<Self> {
        Ok(Self { cover: Cover::new(context, start, runtime)?, mirror: None })
    }

    /// The mirror image of the matrix, while the search has one.
    pub fn mirror(&self) -> Option<&Context> {
        self.mirror.as_ref().map(|(mirror, _)| &mirror.context)
    }

    /// Adds the mirror image, covered by the `factors` with these columns.
    pub fn reflect(
        &mut self,
        context: &Context,
        factors: &[Vec<u32>],
        runtime: &Runtime,
    ) -> Result<()> {
        log::debug!("making a mirror image of the matrix, for a walk over the rows");
        let mirror = context.mirrored(&mut runtime.pacer())?;
        let reflect = |columns: &Vec<u32>| mirror.reflect(&self.cover.concept_of(context, columns));
        let start: Vec<_> = factors.iter().map(reflect).collect();
        let cover = Cover::new(&mirror.context, &start, runtime)?;
        self.mirror = Some((mirror, cover));
        Ok(())
    }

    /// Covers a concept and returns its gain.
    pub fn add(&mut self, context: &Context, factor: &Rectangle) -> u64 {
        if let Some((mirror, cover)) = &mut self.mirror {
            cover.add(&mirror.context, &mirror.reflect(factor));
        }
        self.cover.add(context, factor)
    }

    /// As [`Cover::tidy`], on both sides.
    pub fn tidy(&mut self, runtime: &Runtime) -> Result<()> {
        self.mirror.iter_mut().try_for_each(|(_, cover)| cover.tidy(runtime))?;
        self.cover.tidy(runtime)
    }

    pub fn forget_mirror(&mut self) {
        self.mirror = None;
    }

    /// Whether a sub-problem's column has an uncovered one, or may be needed for its width.
    pub fn is_worth_visiting(&self, context: &Context, problem: u32) -> bool {
        let (side, column) = self.side(context, problem, Strategy::Whole);
        side.cover.uncovered[column as usize] > 0 || context.minimum.width > 1
    }

    /// The side and the column of a sub-problem. The mirror's are numbered after the context's.
    pub fn side<'a>(
        &'a self,
        context: &'a Context,
        problem: u32,
        strategy: Strategy,
    ) -> (Side<'a>, u32) {
        let (original, n_columns) = ((context, &self.cover), context.columns.len() as u32);
        let unsplit =
            Side { context, cover: &self.cover, slope: f64::INFINITY, original, mirror: None };
        match &self.mirror {
            Some((mirror, cover)) if problem >= n_columns => {
                let (context, slope) = (&mirror.context, 1.0 / mirror.aspect);
                (
                    Side { context, cover, slope, original, mirror: Some(mirror) },
                    problem - n_columns,
                )
            }
            Some((mirror, _)) if strategy == Strategy::Split => {
                (Side { slope: mirror.aspect, ..unsplit }, problem)
            }
            _ => (unsplit, problem),
        }
    }
}

impl Side<'_> {
    pub fn is_split(&self) -> bool {
        self.slope.is_finite()
    }

    /// The most columns that a rectangle of this side has with so many rows.
    #[inline(always)]
    pub fn widest(&self, height: u64) -> u64 {
        (height as f64 * self.slope + ROUNDING_MARGIN).min(u32::MAX.into()) as u64
    }

    /// Turns a find of this side into one of the original matrix, with all the rows that it can
    /// have.
    pub fn translate(&self, Find { gain, columns }: &mut Find, buffers: &mut ScoreBuffers) {
        if let Some(mirror) = self.mirror {
            *columns = mirror.columns_for(&self.cover.concept_of(self.context, columns).rows);
        }
        if self.is_split() {
            let (context, cover) = self.original;
            *gain = cover.score(context, columns, buffers);
        }
    }
}
