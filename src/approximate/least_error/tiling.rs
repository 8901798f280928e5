//! A candidate result. Its factors are called tiles, since they may cover zeros.

use std::sync::Arc;

use super::grid::{COLUMNS, Grid, Piece, ROWS, SIDES, weight_of};
use super::tuning::work;
use crate::bits;

/// For each side its lines, as a bitset and as the words of that which are not empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Tile {
    pub sets: [Vec<u64>; 2],
    pub pieces: [Vec<Piece>; 2],
}

impl Tile {
    pub fn empty(grid: &Grid) -> Self {
        Self {
            sets: SIDES.map(|side| vec![0; grid.sides[side].words()]),
            pieces: Default::default(),
        }
    }

    #[inline(always)]
    pub fn has(&self, side: usize, line: usize) -> bool {
        bits::get(&self.sets[side], line)
    }

    /// Adds or drops a line. The pieces are out of date until [`Self::refresh`].
    #[inline(always)]
    pub fn flip(&mut self, side: usize, line: usize) {
        self.sets[side][line / 64] ^= 1 << (line % 64);
    }

    /// Brings a side's pieces up to date.
    pub fn refresh(&mut self, grid: &Grid, side: usize) {
        grid.sides[side].pieces_of(&self.sets[side], &mut self.pieces[side]);
    }

    pub fn meets(&self, other: &Self) -> bool {
        let on = |side: usize| {
            self.pieces[side]
                .iter()
                .any(|piece| other.sets[side][piece.word as usize] & piece.mask != 0)
        };
        on(COLUMNS) && on(ROWS)
    }

    /// At most what it takes to copy the tile, and to list its lines both merged and in full.
    pub fn export_bytes(&self) -> usize {
        let side_bytes = |side: usize| {
            let (set, pieces) = (&self.sets[side][..], &self.pieces[side][..]);
            // Both lists are collected, and so may have twice the room that they need.
            let n_items = 2 * (bits::count(set) + weight_of(pieces) as usize);
            size_of_val(set) + size_of_val(pieces) + n_items * size_of::<u32>()
        };
        side_bytes(ROWS) + side_bytes(COLUMNS)
    }

    /// The side on which it takes less to go through its lines.
    pub fn cheaper_side(&self) -> usize {
        let cost = |side: usize| {
            bits::count(&self.sets[side]) * (work::WEIGHED_TILE + self.pieces[1 - side].len())
        };
        if cost(COLUMNS) < cost(ROWS) { COLUMNS } else { ROWS }
    }
}

/// Copies share their tiles until they change them.
#[derive(Clone, Default)]
pub struct Tiling {
    pub tiles: Vec<Arc<Tile>>,
    /// What its covered ones save, less what its covered zeros cost.
    pub worth: i64,
}

impl Tiling {
    /// The caller's rows and columns, summed over the tiles.
    pub fn n_assignments(&self) -> i64 {
        self.tiles.iter().flat_map(|tile| &tile.pieces).map(|pieces| weight_of(pieces)).sum()
    }

    /// The places of the tiles that have a line.
    pub fn tiles_of(&self, side: usize, line: usize) -> Vec<u32> {
        let numbered = self.tiles.iter().zip(0..);
        numbered.filter(|(tile, _)| tile.has(side, line)).map(|(_, index)| index).collect()
    }

    pub fn drop_empty_tiles(&mut self) {
        self.tiles.retain(|tile| tile.pieces.iter().all(|pieces| !pieces.is_empty()));
    }
}
