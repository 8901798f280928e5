//! Reading lines as words, whichever way they are stored.

use std::sync::Arc;

use super::costs::Count;
use super::grid::{BLANK, Grid, Piece, ROWS, Store, Word, scatter, weight_of};
use super::tiling::Tile;
use super::tuning::work;
use crate::bits;
use crate::support::error::Result;
use crate::support::memory;

pub struct Reader<'a> {
    grid: &'a Grid,
    /// Blank between calls.
    scratch: Vec<Word>,
    /// A count for each line. Zero between calls.
    hits: Vec<i64>,
    /// For each side stored as words, what `focus` has left of them.
    residual: [Vec<Word>; 2],
    pub work: usize,
}

impl<'a> Reader<'a> {
    pub fn new(grid: &'a Grid) -> Self {
        let words = grid.most_words();
        Self {
            grid,
            scratch: vec![BLANK; words],
            hits: Vec::new(),
            residual: Default::default(),
            work: 0,
        }
    }

    pub fn is_dense(&self) -> bool {
        matches!(self.grid.sides[ROWS].store, Store::Words(_))
    }

    #[inline(always)]
    pub fn with_line<R>(&mut self, side: usize, line: usize, read: impl FnOnce(&[Word]) -> R) -> R {
        self.with(side, line, None, read)
    }

    /// As [`Self::with_line`], without the cells of `tiles`, which [`Self::focus`] has been given.
    #[inline(always)]
    pub fn with_residual<R>(
        &mut self,
        side: usize,
        line: usize,
        tiles: &[Arc<Tile>],
        read: impl FnOnce(&[Word]) -> R,
    ) -> R {
        self.with(side, line, Some(tiles), read)
    }

    #[inline(always)]
    fn with<R>(
        &mut self,
        side: usize,
        line: usize,
        struck: Option<&[Arc<Tile>]>,
        read: impl FnOnce(&[Word]) -> R,
    ) -> R {
        let words = self.grid.sides[1 - side].words();
        let (ones, unknown) = match &self.grid.sides[side].store {
            Store::Words(cells) => {
                let cells = if struck.is_some() { &self.residual[side] } else { cells };
                return read(&cells[line * words..][..words]);
            }
            Store::Lists { ones, unknown } => (&ones[line], &unknown[line]),
        };
        let (cells, tiles) = (&mut self.scratch[..words], struck.unwrap_or_default());
        let pieces = || {
            tiles.iter().filter(|tile| tile.has(side, line)).flat_map(|tile| &tile.pieces[1 - side])
        };
        scatter(ones, unknown, cells);
        let mut n_pieces = 0;
        pieces().for_each(|piece| {
            strike(cells, piece);
            n_pieces += 1;
        });
        let result = read(cells);
        ones.iter().chain(unknown).for_each(|&cell| cells[cell as usize / 64] = BLANK);
        if n_pieces > 0 {
            pieces().for_each(|piece| cells[piece.word as usize] = BLANK);
        }
        self.work += work::LISTED_LINE + work::LISTED_ITEM * (ones.len() + tiles.len() + n_pieces);
        result
    }

    /// Prepares the *residual*: the cells that `tiles` leave uncovered.
    #[inline(always)]
    pub fn focus(&mut self, tiles: &[Arc<Tile>]) -> Result<()> {
        for (side, residual) in self.residual.iter_mut().enumerate() {
            if let Store::Words(cells) = &self.grid.sides[side].store {
                residual.clear();
                memory::reserve(residual, cells.len(), "the uncovered cells")?;
                residual.extend_from_slice(cells);
                self.work += cells.len() / 2;
            }
        }
        tiles.iter().for_each(|tile| self.strike(tile));
        Ok(())
    }

    /// Adds a tile to those of [`Self::focus`].
    #[inline(always)]
    pub fn strike(&mut self, tile: &Tile) {
        for (side, residual) in
            self.residual.iter_mut().enumerate().filter(|side| !side.1.is_empty())
        {
            let (words, pieces) = (self.grid.sides[1 - side].words(), &tile.pieces[1 - side]);
            bits::for_each(&tile.sets[side], |line| {
                pieces.iter().for_each(|piece| strike(&mut residual[line * words..], piece));
                self.work += 1 + pieces.len();
            });
        }
    }

    /// Shows the lines of `side` that have a one under `pieces`, with what they have there. From
    /// lists, unknown cells count as ones.
    #[inline(always)]
    pub fn for_each_meeting(
        &mut self,
        side: usize,
        pieces: &[Piece],
        mut visit: impl FnMut(usize, Count),
    ) {
        let (lines, across) = (&self.grid.sides[side], &self.grid.sides[1 - side]);
        match (&lines.store, &across.store) {
            (_, Store::Lists { ones, unknown }) => {
                self.hits.resize(self.hits.len().max(lines.len()), 0);
                let (hits, mut met, total) =
                    (&mut self.hits[..], vec![0; lines.words()], weight_of(pieces));
                for piece in pieces {
                    bits::for_each(&[piece.mask], |bit| {
                        let line = 64 * piece.word as usize + bit;
                        for cells in [&ones[line], &unknown[line]] {
                            for &cell in cells {
                                hits[cell as usize] += 1 << piece.shift;
                                bits::set(&mut met, cell as usize);
                            }
                            self.work += work::MEETING_LIST + work::MEETING_CELL * cells.len();
                        }
                    });
                }
                bits::for_each(&met, |line| {
                    let ones = std::mem::take(&mut hits[line]);
                    visit(line, Count { ones, zeros: total - ones });
                });
            }
            (Store::Words(cells), _) => {
                self.work += lines.len() * (1 + pieces.len());
                for (line, cells) in cells.chunks_exact(across.words()).enumerate() {
                    visit(line, Count::of(pieces, cells, |_| u64::MAX));
                }
            }
            _ => unreachable!("both sides are stored alike"),
        }
    }

    /// As [`Self::for_each_meeting`] on the residual. From lists it reads only the lines that
    /// `select` leaves of those that meet the pieces at all.
    #[inline(always)]
    pub fn for_each_residual(
        &mut self,
        (side, pieces): (usize, &[Piece]),
        tiles: &[Arc<Tile>],
        select: impl FnOnce(&mut Vec<(usize, Count)>),
        mut visit: impl FnMut(usize, Count),
    ) {
        if self.is_dense() {
            self.work += self.grid.sides[side].len() * (1 + pieces.len());
            for (line, cells) in
                self.residual[side].chunks_exact(self.grid.sides[1 - side].words()).enumerate()
            {
                visit(line, Count::of(pieces, cells, |_| u64::MAX));
            }
            return;
        }
        let mut met = Vec::new();
        self.for_each_meeting(side, pieces, |line, count| met.push((line, count)));
        select(&mut met);
        self.work += met.len() * pieces.len();
        for (line, _) in met {
            visit(
                line,
                self.with_residual(
                    side,
                    line,
                    tiles,
                    #[inline(always)]
                    |cells| Count::of(pieces, cells, |_| u64::MAX),
                ),
            );
        }
    }
}

#[inline(always)]
fn strike(cells: &mut [Word], piece: &Piece) {
    let word = &mut cells[piece.word as usize];
    *word = word.map(|half| half & !piece.mask);
}
