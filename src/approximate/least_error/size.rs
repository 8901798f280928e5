//! Choosing the number of tiles: the one with which the matrix has the shortest description.

use super::campaign::Campaign;
use super::editor::Editor;
use super::length::description_length;
use super::tiling::Tiling;
use crate::support::error::Result;

/// So many more sizes are tried after the last one that has shortened the description.
const IDLE_SIZES: usize = 3;

struct Shortest {
    length: f64,
    tiling: Tiling,
}

impl Campaign<'_> {
    /// Goes up and down from the best tiling, or without `may_grow` only down.
    pub fn choose_size(&mut self, may_grow: bool) -> Result<()> {
        let mut shortest = Shortest { length: f64::INFINITY, tiling: self.best.clone() };
        let outcome = self.try_sizes(&mut shortest, may_grow);
        (self.size, self.best) = (shortest.tiling.tiles.len(), shortest.tiling);
        outcome
    }

    fn try_sizes(&mut self, shortest: &mut Shortest, may_grow: bool) -> Result<()> {
        self.consider(shortest)?;
        loop {
            let (before, mut idle) = (shortest.tiling.tiles.len(), 0);
            while may_grow && idle < IDLE_SIZES && !self.is_exact() {
                self.size = self.best.tiles.len() * 17 / 16 + 1;
                self.build()?;
                idle = if self.consider(shortest)? { 0 } else { idle + 1 };
            }
            if may_grow {
                // Tiles that are to spare help the others to find their places.
                self.climb(2)?;
                self.consider(shortest)?;
            }
            idle = 0;
            while idle <= IDLE_SIZES * usize::from(may_grow) && !self.best.tiles.is_empty() {
                let start = std::mem::take(&mut self.best);
                let size = start.tiles.len() - 1;
                self.round(vec![start], |editor, tiling| editor.resize(tiling, size, 1))?;
                idle = if self.consider(shortest)? { 0 } else { idle + 1 };
            }
            self.best.clone_from(&shortest.tiling);
            if !may_grow || shortest.tiling.tiles.len() == before {
                return Ok(());
            }
        }
    }

    /// Returns whether the best tiling is the shortest so far.
    fn consider(&mut self, shortest: &mut Shortest) -> Result<bool> {
        let mut tiling = self.best.clone();
        let covered = Editor::new(self.grid, 0, &self.runtime).tidy(&mut tiling)?;
        let length = description_length(self.grid, &tiling, covered);
        let is_shorter = length < shortest.length;
        if is_shorter {
            *shortest = Shortest { length, tiling };
        }
        Ok(is_shorter)
    }
}
