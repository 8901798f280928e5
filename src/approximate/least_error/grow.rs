//! New tiles for what a tiling leaves uncovered.

use std::cmp::Reverse;
use std::sync::Arc;

use super::costs::Count;
use super::editor::Editor;
use super::grid::{SIDES, weight_of};
use super::tiling::{Tile, Tiling};
use super::tuning::{MOST_PARTNERS, PARTNER_SCALES, SEED_DRAWS, SEED_SCALES, SEED_SCAN};
use crate::bits::{self, with_kernel};
use crate::support::error::Result;

impl Editor<'_> {
    /// Adds up to `count` tiles, each the best of so many `tries`.
    pub fn grow(&mut self, tiling: &mut Tiling, count: usize, tries: usize) -> Result<()> {
        with_kernel!(self.backend, _kernel => self.reader.focus(&tiling.tiles))?;
        for _ in 0..count {
            let Some((_, tile)) = self.best_new(&tiling.tiles, tries)? else { break };
            with_kernel!(self.backend, _kernel => self.reader.strike(&tile));
            self.add(tiling, Arc::new(tile));
        }
        Ok(())
    }

    /// Adds a random line's ones as a tile, which no line of `side` has yet.
    pub fn plant(&mut self, tiling: &mut Tiling, side: usize) {
        let Some(&(line, _)) = self.rng.choice(&self.grid.sides[side].by_ones) else { return };
        let mut tile = Tile::empty(self.grid);
        self.copy_ones(&mut tile, side, line as usize);
        self.add(tiling, Arc::new(tile));
    }

    fn copy_ones(&mut self, tile: &mut Tile, side: usize, line: usize) {
        self.reader.with_line(side, line, |cells| {
            tile.sets[1 - side].iter_mut().zip(cells).for_each(|(word, cells)| *word = cells[0]);
        });
        tile.refresh(self.grid, 1 - side);
    }

    fn best_new(&mut self, tiles: &[Arc<Tile>], tries: usize) -> Result<Option<(i64, Tile)>> {
        let mut best: Option<(i64, Tile)> = None;
        for _ in 0..tries {
            let Some(new) = self.sprout(tiles)? else { break };
            best = best.filter(|best| best.0 >= new.0).or(Some(new));
        }
        Ok(best)
    }

    /// Starts from one line's uncovered ones. Returns also the tile's worth.
    fn sprout(&mut self, tiles: &[Arc<Tile>]) -> Result<Option<(i64, Tile)>> {
        let (grid, side) = (self.grid, self.rng.usize(..2));
        let Some((line, ones)) = self.seed(tiles, side)? else { return Ok(None) };
        let mut tile = Tile::empty(grid);
        bits::set(&mut tile.sets[side], line);
        self.reader.with_residual(side, line, tiles, |cells| {
            tile.sets[1 - side].iter_mut().zip(cells).for_each(|(word, cells)| *word = cells[0]);
        });
        SIDES.into_iter().for_each(|side| tile.refresh(grid, side));
        let mut best = (grid.costs.missed * ones, tile.clone());
        // With all of the line's ones, it lets other tiles do without the line.
        self.copy_ones(&mut best.1, side, line);
        let mut turn = side;
        // The line stays alone, or others join it at once, or most often its partners come first.
        match self.rng.usize(..4) {
            0 => return Ok(Some(best)),
            1 => {}
            _ => {
                self.take_partners(&mut tile, side, tiles);
                turn = 1 - side;
            }
        }
        let mut last = 0;
        loop {
            let worth = self.respond(&mut tile, turn, tiles);
            self.pace()?;
            if worth <= std::mem::replace(&mut last, worth) {
                return Ok(Some(best));
            }
            if worth > best.0 {
                best = (worth, tile.clone());
            }
            turn = 1 - turn;
        }
    }

    /// A line with uncovered ones, and their weight: any, or one of those with the most.
    fn seed(&mut self, tiles: &[Arc<Tile>], side: usize) -> Result<Option<(usize, i64)>> {
        let (lines, across) = (&self.grid.sides[side], &self.grid.sides[1 - side]);
        let left_in = |editor: &mut Self, line: u32| {
            let weigh =
                |(cells, shift): (&[u64; 2], &u32)| i64::from(cells[0].count_ones()) << shift;
            editor.reader.work += across.words();
            let left = with_kernel!(editor.backend, _kernel => {
                editor.reader.with_residual(side, line as usize, tiles, #[inline(always)] |cells| {
                    cells.iter().zip(&across.shifts).map(weigh).sum::<i64>()
                })
            });
            (line as usize, left << lines.shift_of(line as usize))
        };
        // Two seeds in three are random, since the fullest lines are the same few every time.
        let is_random = self.rng.usize(..3) > 0 && !lines.by_ones.is_empty();
        for _ in 0..if is_random { SEED_DRAWS } else { 0 } {
            let line = lines.by_ones[self.rng.usize(..lines.by_ones.len())].0;
            if let found @ (_, 1..) = left_in(self, line) {
                return Ok(Some(found));
            }
        }
        let (wanted, mut top) = (1 << self.rng.usize(..SEED_SCALES), Vec::<(usize, i64)>::new());
        for (tried, &(line, all)) in lines.by_ones.iter().enumerate() {
            let is_enough = tried > SEED_SCAN.0 + SEED_SCAN.1 * tiles.len() && !top.is_empty();
            if is_enough || (top.len() == wanted && all <= top[wanted - 1].1) {
                break;
            }
            if let found @ (_, 1..) = left_in(self, line) {
                top.insert(top.partition_point(|other| other.1 >= found.1), found);
                top.truncate(wanted);
            }
            self.pace()?;
        }
        Ok(self.rng.choice(top))
    }

    /// Under noise no line shares most of a seed's ones, but those of its block share more than
    /// their numbers of ones explain.
    fn take_partners(&mut self, tile: &mut Tile, side: usize, tiles: &[Arc<Tile>]) {
        let (pieces, degrees) = (&tile.pieces[1 - side], &self.grid.sides[side].degrees);
        let share = weight_of(pieces) as f64 / self.grid.shape[1 - side] as f64;
        let (expected, most) =
            (share * self.rng.f64().sqrt(), MOST_PARTNERS >> self.rng.usize(..PARTNER_SCALES));
        let (wanted, mut top) = (self.rng.usize(1..=most) + 1, Vec::<(usize, f64)>::new());
        let shortlist = |met: &mut Vec<(usize, Count)>| {
            if met.len() > 2 * MOST_PARTNERS {
                met.select_nth_unstable_by_key(2 * MOST_PARTNERS, |&(line, count)| {
                    (Reverse(count.ones), line)
                });
                met.truncate(2 * MOST_PARTNERS);
            }
        };
        with_kernel!(self.backend, _kernel => {
            let (reader, under) = (&mut self.reader, (side, &pieces[..]));
            reader.for_each_residual(under, tiles, shortlist, #[inline(always)] |line, count| {
                let excess = count.ones as f64 - expected * degrees[line] as f64;
                if count.ones > 0 && (top.len() < wanted || excess > top[wanted - 1].1) {
                    top.insert(top.partition_point(|other| other.1 >= excess), (line, excess));
                    top.truncate(wanted);
                }
            });
        });
        top.iter().for_each(|partner| bits::set(&mut tile.sets[side], partner.0));
        tile.refresh(self.grid, side);
    }

    /// Gives a tile the best lines on `side` for those across, and returns its worth.
    fn respond(&mut self, tile: &mut Tile, side: usize, tiles: &[Arc<Tile>]) -> i64 {
        let (lines, costs, mut total) = (&self.grid.sides[side], self.grid.costs, 0);
        let (set, pieces) = (&mut tile.sets[side], &tile.pieces[1 - side]);
        set.fill(0);
        let promising =
            |met: &mut Vec<(usize, Count)>| met.retain(|line| costs.is_promising(line.1));
        with_kernel!(self.backend, _kernel => {
            let (reader, under) = (&mut self.reader, (side, &pieces[..]));
            reader.for_each_residual(under, tiles, promising, #[inline(always)] |line, count| {
                let worth = costs.worth(count).max(0);
                set[line / 64] |= u64::from(worth > 0) << (line % 64);
                total += worth << lines.shift_of(line);
            });
        });
        tile.refresh(self.grid, side);
        total
    }
}
