//! Between tilings and rectangles of merged lines.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use super::editor::Editor;
use super::line::Line;
use super::tiling::{Tile, Tiling};
use crate::bits;
use crate::context::merge::Rectangle;

impl Editor<'_> {
    pub fn import(&mut self, tiling: &mut Tiling, rectangle: &Rectangle) {
        let mut tile = Tile::empty(self.grid);
        for (side, lines) in [&rectangle.rows, &rectangle.columns].into_iter().enumerate() {
            let copies =
                lines.iter().flat_map(|&line| &self.grid.sides[side].copies[line as usize]);
            copies.for_each(|&copy| bits::set(&mut tile.sets[side], copy as usize));
            tile.refresh(self.grid, side);
        }
        self.add(tiling, Arc::new(tile));
    }

    /// No worse than the tiling. Each is of some use, and adds the most to those before it.
    pub fn export(&mut self, tiling: &Tiling) -> Vec<Rectangle> {
        let mut tiles = tiling.tiles.clone();
        (0..2).for_each(|side| self.reconcile(&mut tiles, side));
        let costs = self.grid.costs;
        // Dropping one tile can make the zeros of another its own.
        let mut count = usize::MAX;
        while std::mem::replace(&mut count, tiles.len()) > tiles.len() {
            for index in (0..tiles.len()).rev() {
                if costs.worth(self.private(&tiles[index], &tiles, Some(index))) <= 0 {
                    tiles.remove(index);
                }
            }
        }
        let mut queue: BinaryHeap<_> =
            (0..tiles.len()).map(|index| (i64::MAX, Reverse(index), usize::MAX)).collect();
        let mut ordered = Vec::new();
        while let Some((_, Reverse(index), scored_at)) = queue.pop() {
            if scored_at == ordered.len() {
                ordered.push(tiles[index].clone());
            } else {
                queue.push((
                    costs.worth(self.private(&tiles[index], &ordered, None)),
                    Reverse(index),
                    ordered.len(),
                ));
            }
        }
        ordered
            .iter()
            .map(|tile| Rectangle { rows: self.lines_of(tile, 0), columns: self.lines_of(tile, 1) })
            .collect()
    }

    pub fn lines_of(&self, tile: &Tile, side: usize) -> Vec<u32> {
        let lines = self.grid.sides[side].copies.iter().zip(0..);
        lines.filter(|(copies, _)| tile.has(side, copies[0] as usize)).map(|line| line.1).collect()
    }

    /// Gives all copies of a line the tiles of the copy that fares best.
    fn reconcile(&mut self, tiles: &mut [Arc<Tile>], side: usize) {
        let (grid, chooser) = (self.grid, &mut self.chooser);
        for copies in grid.sides[side].copies.iter().filter(|copies| copies.len() > 1) {
            let best = copies.iter().map(|&copy| copy as usize).max_by_key(|&copy| {
                self.reader.with_line(side, copy, |cells| {
                    let line = Line { cells, tiles, across: 1 - side, costs: grid.costs };
                    chooser.survey(line, copy);
                    grid.costs.worth(chooser.covered(line))
                })
            });
            for tile in tiles.iter_mut() {
                let has = best.is_some_and(|best| tile.has(side, best));
                for &copy in copies {
                    if tile.has(side, copy as usize) != has {
                        Arc::make_mut(tile).sets[side][copy as usize / 64] ^= 1 << (copy % 64);
                    }
                }
            }
        }
        tiles.iter_mut().for_each(|tile| Arc::make_mut(tile).refresh(grid, side));
    }
}
