//! From a tiling to factors in the caller's numbering, without needless assignments.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use crate::approximate::least_error::editor::Editor;
use crate::approximate::least_error::grid::{COLUMNS, ROWS, SIDES};
use crate::approximate::least_error::tiling::{Tile, Tiling};
use crate::context::merge::{Context, Rectangle};
use crate::support::error::Result;
use crate::support::memory;

impl Editor<'_> {
    /// No worse than the tiling. Each is of some use, and adds the most to those before it.
    pub fn export(&mut self, tiling: &Tiling, context: &Context) -> Result<Vec<Rectangle>> {
        memory::require(tiling.tiles.iter().map(|tile| tile.export_bytes()).sum(), "the factors")?;
        let mut tiling = tiling.clone();
        self.reconcile(&mut tiling);
        // Dropping one tile can leave another as the only one on some zeros.
        let mut n_tiles = usize::MAX;
        while std::mem::replace(&mut n_tiles, tiling.tiles.len()) > tiling.tiles.len() {
            for index in (0..tiling.tiles.len()).rev() {
                if self.private_worth(&tiling, index) <= 0 {
                    tiling.tiles.remove(index);
                }
            }
        }
        let ordered = self.by_falling_gain(&tiling.tiles);
        let merged = ordered.iter().map(|tile| Rectangle {
            rows: self.merged_lines(tile, ROWS),
            columns: self.merged_lines(tile, COLUMNS),
        });
        Ok(merged.map(|factor| context.expand(&factor)).collect())
    }

    fn by_falling_gain(&mut self, tiles: &[Arc<Tile>]) -> Vec<Arc<Tile>> {
        let mut queue: BinaryHeap<_> =
            (0..tiles.len()).map(|index| (i64::MAX, Reverse(index), usize::MAX)).collect();
        let mut ordered = Vec::new();
        while let Some((_, Reverse(index), scored_at)) = queue.pop() {
            if scored_at == ordered.len() {
                ordered.push(tiles[index].clone());
            } else {
                let gain = self.grid.costs.worth(self.private(&tiles[index], &ordered, None));
                queue.push((gain, Reverse(index), ordered.len()));
            }
        }
        ordered
    }

    fn merged_lines(&self, tile: &Tile, side: usize) -> Vec<u32> {
        let lines = self.grid.sides[side].copies.iter().zip(0..);
        lines.filter(|(copies, _)| tile.has(side, copies[0] as usize)).map(|line| line.1).collect()
    }

    /// Takes each line out of the tiles that gain it nothing.
    pub fn tidy(&mut self, tiling: &mut Tiling) -> Result<()> {
        self.reconcile(tiling);
        loop {
            let before = tiling.n_assignments();
            for side in SIDES {
                for index in (0..tiling.tiles.len()).rev() {
                    self.drop_idle_lines(tiling, index, side);
                    self.pace()?;
                }
            }
            tiling.drop_empty_tiles();
            if tiling.n_assignments() == before {
                return Ok(());
            }
        }
    }

    fn drop_idle_lines(&mut self, tiling: &mut Tiling, index: usize, side: usize) {
        let (grid, tile) = (self.grid, &tiling.tiles[index]);
        let (mut kept, mut gain) = (tile.sets[side].clone(), 0);
        self.for_each_private(tile, side, &tiling.tiles, Some(index), |line, count| {
            if grid.costs.worth(count) <= 0 {
                kept[line / 64] ^= 1 << (line % 64);
                gain -= grid.costs.worth(count) << grid.sides[side].shift_of(line);
            }
        });
        let tile = Arc::make_mut(&mut tiling.tiles[index]);
        tile.sets[side] = kept;
        tile.refresh(grid, side);
        tiling.worth += gain;
    }

    /// Gives all copies of a line the tiles of the copy that fares best, and of those the fewest.
    fn reconcile(&mut self, tiling: &mut Tiling) {
        for side in SIDES {
            let lines = &self.grid.sides[side];
            for copies in lines.copies.iter().filter(|copies| copies.len() > 1) {
                let choices: Vec<_> =
                    copies.iter().map(|&copy| tiling.tiles_of(side, copy as usize)).collect();
                if choices.iter().all(|choice| *choice == choices[0]) {
                    continue;
                }
                let weigh =
                    |choice| self.worth_for_line(&tiling.tiles, choice, side, copies[0] as usize);
                let worths: Vec<i64> = choices.iter().map(Vec::as_slice).map(weigh).collect();
                let rank = |&place: &usize| (worths[place], Reverse(choices[place].len()));
                let best = (0..copies.len()).max_by_key(rank).unwrap_or_default();
                for (place, copy) in copies.iter().map(|&copy| copy as usize).enumerate() {
                    tiling.worth += (worths[best] - worths[place]) << lines.shift_of(copy);
                    for &index in choices[place].iter().chain(&choices[best]) {
                        Arc::make_mut(&mut tiling.tiles[index as usize]).flip(side, copy);
                    }
                }
            }
            tiling.tiles.iter_mut().for_each(|tile| Arc::make_mut(tile).refresh(self.grid, side));
        }
    }
}
