//! The factors that describe the table most briefly.
//!
//! A [`Model`](model::Model) is a description of a [`Table`] in a [`Code`]. A [`Visitor`] lets
//! lines choose their factors, an [`Editor`] builds moves from such visits, and a [`Search`] keeps
//! the moves that shorten the description.

mod background;
mod code;
mod model;
mod moves;
#[cfg(test)]
mod recount;
mod report;
mod search;
mod shake;
mod table;
mod trial;
mod tuning;
mod visit;

use std::sync::Mutex;
use std::time::Instant;

use code::{Background, Code, in_bits};
use report::Reporter;
use search::Search;
use table::{Side, Table};
use trial::Editor;
use tuning::{BETWEEN_REPORTS, FIRST_DENSITY, LEAST_TIME, TIMED_PATIENCE, UNTIMED_PATIENCE};
use visit::{Rule, Visitor};

use super::{Options, known};
use crate::context::matrix::Matrix;
use crate::greedy::Factorization;
use crate::support::error::{Error, Result, in_time};
use crate::support::lists::Lists;
use crate::support::runtime::Runtime;
use crate::support::thread_pool::lock;

/// As [`super::approximate`], for a matrix that has a one.
pub fn approximate(
    matrix: &Matrix,
    options: &Options,
    runtime: &Runtime,
    result: &Mutex<Factorization>,
) -> Result<()> {
    let limited = runtime.limited_to(options.time_limit.map(|limit| limit.max(LEAST_TIME)));
    let table = &Table::new(matrix, options.known, &mut runtime.pacer())?;
    let code = &Code::new(table, Background::Sparse, 1.0)?;
    let weighted = (options.added_cost != 1.0)
        .then(|| Code::new(table, Background::Sparse, options.added_cost));
    let weighted = weighted.transpose()?;
    let mut visitor = Visitor::new(table, runtime)?;
    let mut editor = Editor::new(background::guess(table, code, &mut visitor)?, visitor);
    adopt_known(&mut editor, options.known)?;
    editor.visitor.runtime = limited;

    let n_known = options.known.len();
    let reporter = Reporter {
        matrix,
        runtime,
        result,
        known_in_full: known::in_full(matrix, options.known, &mut runtime.pacer())?,
        weighted: weighted.as_ref(),
        most_factors: options.n_factors.map_or(usize::MAX, |most| most.saturating_sub(n_known)),
        length_by_chance: editor.model.length(),
        has_stood_out: false,
        due: Instant::now() + BETWEEN_REPORTS,
    };
    let mut search = Search::new(editor, options.seed, reporter);
    let outcome = in_time(run(&mut search, options));
    search.editor.model.roll_back();
    #[cfg(test)]
    recount::assert_length(search.best());
    // If memory is short, the factors of the last report stay.
    if !matches!(outcome, Err(Error::OutOfMemory { .. })) {
        search.reporter.report(search.best())?;
    }
    lock(result).timed_out = outcome?.is_none();
    Ok(())
}

fn adopt_known(editor: &mut Editor, known: &Lists) -> Result<()> {
    for columns in known.iter() {
        let columns = editor.model.table.import(Side::Columns, columns);
        let id = editor.model.plant(Side::Columns, &columns, FIRST_DENSITY);
        editor.model.n_known += 1;
        editor.expect_lines(id, Side::Rows)?;
    }
    if !known.is_empty() {
        editor.visitor.pass_over_all(&mut editor.model, Side::Rows, Rule::KeepPatterns)?;
    }
    editor.model.commit();
    Ok(())
}

fn run(search: &mut Search, options: &Options) -> Result<()> {
    let Editor { model, visitor, .. } = &mut search.editor;
    let independent = Code::new(model.table, Background::Independent, 1.0)?;
    let mut by_chance = background::guess(model.table, &independent, visitor)?;
    background::fit(&mut by_chance, visitor)?;
    search.reporter.length_by_chance = by_chance.length();
    log::debug!("as independent cells, the table takes {:.0} bits", in_bits(by_chance.length()));
    // The search starts from these levels. They suit its code too, except where a chance exceeds ½.
    background::adopt_levels(model, &by_chance.levels, visitor)?;
    drop(by_chance);
    search.begin()?;
    let most_factors = search.reporter.most_factors;
    if search.editor.model.found().count() > most_factors {
        search.reporter.has_stood_out = search.reporter.stands_out(&search.editor.model)?;
    }
    search.limit_to(most_factors)?;
    search.shake(if options.may_use_all_time { TIMED_PATIENCE } else { UNTIMED_PATIENCE })
}
