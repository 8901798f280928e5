//! Ruin and recreate, and the crossing of two tilings.

use std::sync::Arc;

use super::editor::Editor;
use super::tiling::{Tile, Tiling};
use crate::bits;
use crate::support::error::Result;

/// In so many sweeps after a change, ties fall at random.
const LOOSE_SWEEPS: usize = 8;

impl Editor<'_> {
    /// Changes a few tiles at random, and leaves at most `size`.
    fn shake(&mut self, tiling: &mut Tiling, size: usize) -> Result<()> {
        self.begin(tiling.worth, LOOSE_SWEEPS);
        let (count, side) = (tiling.tiles.len(), self.rng.usize(..2));
        match self.rng.usize(..12) {
            _ if count == 0 => {}
            0..2 => {
                self.grow(tiling, 1, 1)?;
                let draws = [self.rng.usize(..count), self.rng.usize(..count)];
                let [first, second] = draws.map(|index| self.private_worth(tiling, index));
                self.remove(tiling, draws[usize::from(second < first)]);
            }
            2..5 => {
                self.remove_any(tiling);
                self.plant(tiling, side);
                self.settle_from(tiling, side, self.goal)?;
            }
            5 => {
                self.grow(tiling, 1, 1)?;
                self.settle(tiling)?;
            }
            6..9 => self.bend(tiling, side)?,
            _ => self.ruin(tiling)?,
        }
        let tries = self.rng.usize(1..=2);
        self.resize(tiling, size, tries)
    }

    fn remove_any(&mut self, tiling: &mut Tiling) -> Arc<Tile> {
        let index = self.rng.usize(..tiling.tiles.len());
        self.remove(tiling, index)
    }

    /// A tile takes another's lines on one side, or keeps only some of its own.
    fn bend(&mut self, tiling: &mut Tiling, side: usize) -> Result<()> {
        let mut bent = self.remove_any(tiling);
        let (tile, other) = (Arc::make_mut(&mut bent), self.rng.choice(&tiling.tiles));
        match (other, self.rng.usize(..3)) {
            (Some(other), 0) => bits::unite(&mut tile.sets[side], &other.sets[side]),
            (Some(other), 1) => bits::intersect(&mut tile.sets[side], &other.sets[side]),
            _ => tile.sets[side].iter_mut().for_each(|word| *word &= self.rng.u64(..)),
        }
        tile.refresh(self.grid, side);
        self.add(tiling, bent);
        self.settle_from(tiling, 1 - side, self.goal)
    }

    /// Removes up to three tiles, mostly such as overlap, since those hold each other in place.
    fn ruin(&mut self, tiling: &mut Tiling) -> Result<()> {
        let first = self.remove_any(tiling);
        for _ in 0..self.rng.usize(..3) {
            let draws: Vec<usize> =
                (0..4).filter_map(|_| self.rng.choice(0..tiling.tiles.len())).collect();
            let near = draws.iter().find(|&&index| tiling.tiles[index].meets(&first));
            if let Some(&index) = near.or(draws.first()) {
                self.remove(tiling, index);
            }
        }
        if self.rng.bool() { self.settle(tiling) } else { Ok(()) }
    }

    /// Drops the weakest tiles or grows new ones, and settles.
    pub fn resize(&mut self, tiling: &mut Tiling, size: usize, tries: usize) -> Result<()> {
        while tiling.tiles.len() > size {
            let worths =
                (0..tiling.tiles.len()).map(|index| (self.private_worth(tiling, index), index));
            let weakest = worths.min().map_or(0, |weakest| weakest.1);
            self.remove(tiling, weakest);
            if tiling.tiles.len() > size {
                self.settle(tiling)?;
            }
        }
        if tiling.tiles.len() < size {
            self.grow(tiling, size - tiling.tiles.len(), tries)?;
        }
        let side = self.rng.usize(..2);
        self.settle_from(tiling, side, self.goal)
    }

    /// Shakes until `patience` times in a row have gained nothing, or `most` times in all.
    pub fn climb(
        &mut self,
        best: &mut Tiling,
        size: usize,
        patience: usize,
        most: usize,
    ) -> Result<()> {
        let mut idle = 0;
        for _ in 0..most {
            if idle >= patience || best.worth == self.grid.full_worth() {
                break;
            }
            let mut next = best.clone();
            self.shake(&mut next, size)?;
            idle = if next.worth > best.worth { 0 } else { idle + 1 };
            if next.worth >= best.worth {
                *best = next;
            }
        }
        Ok(())
    }

    /// A tiling from nothing: grown, or precovered around random lines.
    pub fn start_afresh(&mut self, tiling: &mut Tiling, size: usize) -> Result<()> {
        self.begin(i64::MIN, LOOSE_SWEEPS);
        if self.rng.usize(..3) > 0 {
            let side = self.rng.usize(..2);
            for _ in 0..size {
                self.plant(tiling, side);
                self.pace()?;
            }
            self.settle_from(tiling, side, i64::MIN)?;
        }
        let tries = self.rng.usize(1..4);
        self.resize(tiling, size, tries)
    }

    /// Some of the father's tiles each take the place of the one that they make the least needed.
    pub fn cross(&mut self, child: &mut Tiling, father: &Tiling, size: usize) -> Result<()> {
        self.begin(i64::MIN, LOOSE_SWEEPS);
        for tile in &father.tiles {
            if self.rng.usize(..5) < 2 && !child.tiles.contains(tile) {
                let before = child.tiles.len();
                self.add(child, tile.clone());
                let worths = (0..before).map(|index| (self.private_worth(child, index), index));
                if let Some((_, index)) = worths.min().filter(|_| before >= size) {
                    self.remove(child, index);
                }
                self.pace()?;
            }
        }
        self.resize(child, size, 2)
    }
}
