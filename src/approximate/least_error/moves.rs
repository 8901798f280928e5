//! Ruin and recreate, and the crossing of two tilings.

use std::sync::Arc;

use super::costs::Zeros;
use super::editor::Editor;
use super::grid::SIDES;
use super::tiling::{Tile, Tiling};
use super::tuning::{INHERITED, MOST_RUINED, RUIN_DRAWS, shares};
use crate::bits;
use crate::support::error::Result;

/// The ways to change a tiling at random.
#[derive(Clone, Copy)]
enum Shake {
    /// A new tile grows, and the weaker of two old ones goes.
    Exchange,
    /// A tile gives way to the ones of a line.
    Replant,
    /// A new tile grows, and the weakest goes only once all have settled.
    Add,
    Bend,
    Ruin,
    Merge,
}

impl Editor<'_> {
    fn draw_shake(&mut self) -> Shake {
        let shakes = [
            (Shake::Exchange, shares::EXCHANGE),
            (Shake::Replant, shares::REPLANT),
            (Shake::Add, shares::ADD),
            (Shake::Bend, shares::BEND),
            (Shake::Ruin, shares::RUIN),
            (Shake::Merge, if self.grid.costs.has_cheap_zeros() { shares::MERGE } else { 0 }),
        ];
        let mut lots = shakes.iter().flat_map(|&(shake, share)| std::iter::repeat_n(shake, share));
        let drawn = self.rng.usize(..lots.clone().count());
        lots.nth(drawn).unwrap_or(Shake::Ruin)
    }

    /// Changes a few tiles at random, and leaves at most `size`.
    fn shake(&mut self, tiling: &mut Tiling, size: usize) -> Result<()> {
        self.begin(tiling.worth);
        let (count, side) = (tiling.tiles.len(), self.rng.usize(..2));
        match self.draw_shake() {
            _ if count == 0 => {}
            Shake::Exchange => {
                self.grow(tiling, 1, 1)?;
                let draws = [self.rng.usize(..count), self.rng.usize(..count)];
                let [first, second] = draws.map(|index| self.private_worth(tiling, index));
                self.remove(tiling, if second < first { draws[1] } else { draws[0] });
            }
            Shake::Replant => {
                self.remove_any(tiling);
                self.plant(tiling, side);
                self.settle_from(tiling, side, self.goal)?;
            }
            Shake::Add => {
                self.grow(tiling, 1, 1)?;
                self.settle(tiling)?;
            }
            Shake::Bend => self.bend(tiling, side)?,
            Shake::Ruin => self.ruin(tiling)?,
            Shake::Merge => self.merge(tiling)?,
        }
        let tries = self.rng.usize(1..=2);
        self.resize(tiling, size, tries)
    }

    fn remove_any(&mut self, tiling: &mut Tiling) -> Arc<Tile> {
        let index = self.rng.usize(..tiling.tiles.len());
        self.remove(tiling, index)
    }

    /// A tile takes another's lines on one side, or keeps only some of those that it has.
    fn bend(&mut self, tiling: &mut Tiling, side: usize) -> Result<()> {
        let mut bent = self.remove_any(tiling);
        let (tile, other) = (Arc::make_mut(&mut bent), self.rng.choice(&tiling.tiles));
        match (other, self.rng.usize(..3)) {
            (Some(other), 0) => bits::unite(&mut tile.sets[side], &other.sets[side]),
            (Some(other), 1) => bits::intersect(&mut tile.sets[side], &other.sets[side]),
            _ => tile.sets[side].iter_mut().for_each(|word| *word &= self.rng.u64(..)),
        }
        tile.refresh(self.grid, side);
        if self.grid.costs.zeros == Zeros::Forbidden {
            self.trim(tile, 1 - side);
        }
        self.add(tiling, bent);
        self.settle_from(tiling, 1 - side, self.goal)
    }

    /// Two tiles become one, of which one may be new. Where zeros are cheap, blocks without a line
    /// in common may be worth joining, and no single line would take the first step.
    fn merge(&mut self, tiling: &mut Tiling) -> Result<()> {
        self.grow(tiling, 1, 1)?;
        if tiling.tiles.len() < 2 {
            return Ok(());
        }
        let newest = tiling.tiles.len() - 1;
        let first = if self.rng.bool() { newest } else { self.rng.usize(..newest) };
        let (mut merged, other) = (self.remove(tiling, first), self.remove_any(tiling));
        let tile = Arc::make_mut(&mut merged);
        for side in SIDES {
            bits::unite(&mut tile.sets[side], &other.sets[side]);
            tile.refresh(self.grid, side);
        }
        self.add(tiling, merged);
        self.settle(tiling)
    }

    /// Removes a few tiles, mostly such as overlap, since those hold each other in place.
    fn ruin(&mut self, tiling: &mut Tiling) -> Result<()> {
        let first = self.remove_any(tiling);
        for _ in 0..self.rng.usize(..MOST_RUINED) {
            let draws: Vec<usize> =
                (0..RUIN_DRAWS).filter_map(|_| self.rng.choice(0..tiling.tiles.len())).collect();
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

    /// A tiling from nothing: grown, or twice as often planted on random lines.
    pub fn start_afresh(&mut self, tiling: &mut Tiling, size: usize) -> Result<()> {
        self.begin(i64::MIN);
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

    /// A tiling whose first tile begins with every line that has a one.
    pub fn start_full(&mut self, tiling: &mut Tiling, size: usize) -> Result<()> {
        let mut tile = Tile::empty(self.grid);
        for side in SIDES {
            tile.sets[side].clone_from(&self.grid.sides[side].filled);
            tile.refresh(self.grid, side);
        }
        self.add(tiling, Arc::new(tile));
        self.settle(tiling)?;
        self.resize(tiling, size, 1)
    }

    /// Some of the father's tiles each take the place of the one that they make the least needed.
    pub fn cross(&mut self, child: &mut Tiling, father: &Tiling, size: usize) -> Result<()> {
        self.begin(i64::MIN);
        for tile in &father.tiles {
            if self.rng.usize(..INHERITED.1) < INHERITED.0 && !child.tiles.contains(tile) {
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
