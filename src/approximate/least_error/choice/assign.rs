//! The best of some given factors for each row.

use std::sync::Arc;

use super::Ties;
use super::line::{Chooser, Line};
use crate::approximate::least_error::costs::Costs;
use crate::approximate::least_error::grid::{BLANK, COLUMNS, Piece, scatter};
use crate::approximate::least_error::tiling::Tile;
use crate::approximate::least_error::tuning::BAND_ROWS;
use crate::bits;
use crate::context::matrix::Matrix;
use crate::support::error::Result;
use crate::support::lists::Lists;
use crate::support::memory;
use crate::support::runtime::Runtime;

/// `factors` are given by their columns, and the matrix's precovered cells are unknown. At an
/// infinite `added_cost`, no row gets a factor that would cover one of its zeros.
pub fn assign(
    matrix: &Matrix,
    factors: &Lists,
    added_cost: f64,
    runtime: &Runtime,
) -> Result<Lists> {
    let words = bits::words_for(matrix.n_columns);
    memory::require(8 * words * (factors.len() + 4 * runtime.threads), "the factors as bitsets")?;
    let tile = |columns: &[u32]| {
        let mut set = vec![0; words];
        columns.iter().for_each(|&column| bits::set(&mut set, column as usize));
        let pieces = set.iter().zip(0..).map(|(&mask, word)| Piece { mask, word, shift: 0 });
        let pieces = pieces.filter(|piece| piece.mask != 0).collect();
        Arc::new(Tile { sets: [vec![0], set], pieces: [Vec::new(), pieces] })
    };
    let (tiles, costs) = (
        factors.iter().map(tile).collect::<Vec<_>>(),
        Costs::new(added_cost, matrix.n_columns as f64, matrix.n_columns as i64),
    );
    let mut threads: Vec<_> = (0..runtime.threads)
        .map(|_| (Chooser::new(words), vec![BLANK; words], Vec::new()))
        .collect();
    runtime.share(
        &mut threads,
        matrix.n_rows().div_ceil(BAND_ROWS),
        |(chooser, cells, bands), band| {
            let (mut chosen, mut pacer) = (Lists::default(), runtime.pacer());
            runtime.check()?;
            for row in band * BAND_ROWS..matrix.n_rows().min((band + 1) * BAND_ROWS) {
                let (filled, unknown) = (matrix.rows.line(row), matrix.precovered_in(row));
                scatter(filled, &[], cells);
                unknown
                    .iter()
                    .for_each(|&column| cells[column as usize / 64][0] &= !(1 << (column % 64)));
                let line = Line { cells, tiles: &tiles, across: COLUMNS, costs };
                chooser.survey(line, 0);
                chooser.improve(line);
                chooser.solve(line);
                chooser.break_ties(line, Ties::Drop);
                chooser.used.sort_unstable();
                chosen.push(chooser.used.iter().copied());
                filled.iter().for_each(|&column| cells[column as usize / 64] = BLANK);
                pacer.spend(std::mem::take(&mut chooser.work))?;
            }
            bands.push((band, chosen));
            Ok(())
        },
    )?;
    let mut bands: Vec<_> = threads.into_iter().flat_map(|thread| thread.2).collect();
    bands.sort_unstable_by_key(|band| band.0);
    let mut all =
        Lists::with_room(matrix.n_rows(), bands.iter().map(|band| band.1.items.len()).sum())?;
    bands.iter().flat_map(|band| band.1.iter()).for_each(|chosen| all.push(chosen.iter().copied()));
    Ok(all)
}
