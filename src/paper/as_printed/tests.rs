//! The paper's worked figures, and the paths that only its own algorithm has.

use super::*;
use crate::bits::Backend;
use crate::context::matrix::Matrix;
use crate::context::merge::Orientation;

/// The paper's Figure 1, whose columns are a to d.
const FIGURE_1: &[&str] = &["acd", "bc", "cd"];
/// Its Figure 4, with the concepts c₁ = abcd, c₂ = cdefg, c₃ = cd and c₄ = abcdefg.
const FIGURE_4: &[&str] = &["abcd", "abcd", "abcdefg", "cdefg", "cd"];

fn runtime() -> Runtime {
    Runtime::new(1, Backend::best())
}

fn context_of(rows: impl Iterator<Item = u64>) -> Context {
    let mut matrix = Matrix::new(16).unwrap();
    rows.for_each(|row| matrix.push_packed(&[row]).unwrap());
    Context::new(&matrix, Orientation::AsGiven, &mut runtime().pacer()).unwrap()
}

fn figure(rows: &[&str]) -> Context {
    context_of(rows.iter().map(|row| row.bytes().map(|letter| 1 << (letter - b'a')).sum()))
}

fn letters(context: &Context, concept: &Rectangle) -> String {
    context.expand(concept).columns.iter().map(|&column| char::from(b'a' + column as u8)).collect()
}

fn concept(context: &Context, letters: &str) -> Rectangle {
    let is_named =
        |&column: &u32| letters.contains(char::from(b'a' + context.first_member(column) as u8));
    context.concept_of(&Vec::from_iter((0..context.columns.len() as u32).filter(is_named)))
}

fn start<'a>(context: &'a Context, runtime: &'a Runtime) -> AsPrinted<'a> {
    AsPrinted::new(context, &[], Budget::new(Some(1 << 30)), runtime).unwrap()
}

impl AsPrinted<'_> {
    fn set_up_cells(&mut self, factors: &[Rectangle]) {
        self.cells = Cells::new(self.context, factors, &mut self.budget, &mut self.pacer).unwrap();
        self.has_cells = true;
    }

    fn load(&mut self, letters: &str) -> u32 {
        let concept = concept(self.context, letters);
        self.candidates.store(self.context, &concept, NO_CEILING, &mut self.budget).unwrap()
    }
}

#[test]
fn the_cells_and_covers_are_those_of_figures_2_and_3() {
    let (context, runtime) = (&figure(FIGURE_1), &runtime());
    let mut run = start(context, runtime);
    run.set_up_cells(&[]);
    // The figures' concept 2 has no rows and is never listed, so their 3 and 4 are 2 and 3 here.
    for letters in ["c", "acd", "bc", "cd"] {
        let slot = run.load(letters);
        run.cover_concept(slot).unwrap();
    }
    assert_eq!(run.candidates.covers, [3, 3, 2, 4]);
    let expected: [(u32, &str, &[u32]); 7] = [
        (0, "a", &[1]),
        (0, "c", &[0, 1, 3]),
        (0, "d", &[1, 3]),
        (1, "b", &[2]),
        (1, "c", &[0, 2]),
        (2, "c", &[0, 3]),
        (2, "d", &[3]),
    ];
    for (row, letter, slots) in expected {
        let is_named =
            |&column: &u32| context.first_member(column) == u32::from(letter.as_bytes()[0] - b'a');
        let cell = Rectangle { rows: vec![row], columns: (0..4).filter(is_named).collect() };
        let mut listed = Vec::new();
        let AsPrinted { cells, budget, pacer, .. } = &mut run;
        cells.uncover(context, &cell, budget, pacer, |slot, _| listed.push(slot)).unwrap();
        assert_eq!(listed, slots, "{row} {letter}");
    }
}

#[test]
fn figure_4_gives_c1_c2_and_c3_without_the_cells() {
    let (context, runtime) = (&figure(FIGURE_4), &runtime());
    let mut run = start(context, runtime);
    for (expected, expected_gain, n_loaded) in [("abcd", 12, 2), ("cdefg", 8, 4), ("cd", 2, 4)] {
        let (factor, gain) = run.grecon3().unwrap().unwrap();
        assert_eq!((&letters(context, &factor)[..], gain), (expected, expected_gain));
        // Each round reads one concept that is too small, if there is one left.
        assert_eq!(run.candidates.n_stored, n_loaded);
    }
    assert_eq!(run.cells.entries, 0);
}

#[test]
fn c3_is_suspended_and_resumed_as_in_figure_5() {
    let (context, runtime) = (&figure(FIGURE_4), &runtime());
    let mut run = start(context, runtime);
    run.set_up_cells(&[concept(context, "abcd")]);
    let (c2, c3) = (run.load("cdefg"), run.load("cd"));
    assert_eq!(run.cover(c2, 0).unwrap(), 8);
    let entries = run.cells.entries;
    // Rows 0 and 1 are covered, so the other three can give only 6.
    assert_eq!(run.cover(c3, 8).unwrap(), 0);
    assert_eq!((run.candidates.bound(c3), run.n_suspensions), (6, 1));
    assert_eq!(run.cells.entries, entries);
    run.uncover(&concept(context, "cdefg")).unwrap();
    assert_eq!((run.candidates.bound(c2), run.candidates.bound(c3)), (0, 6));
    assert_eq!(run.cover(c3, 0).unwrap(), 2);
    assert_eq!(run.candidates.bound(c3), 2);
    // Uncover has freed the slot of c₂, so c₄ takes it.
    assert_eq!(run.load("abcdefg"), c2);
}

fn random_context(seed: u64) -> Context {
    let mut rng = fastrand::Rng::with_seed(seed);
    context_of((0..40).map(|_| rng.u64(..1 << 12)))
}

#[test]
fn slots_are_used_again_and_concepts_are_suspended() {
    for seed in 0..20 {
        let (context, runtime) = (&random_context(seed), &runtime());
        let mut run = start(context, runtime);
        while run.grecon3().unwrap().is_some() {}
        assert!(run.candidates.slots.len() < run.candidates.n_stored, "{seed}");
        assert!(run.n_suspensions > 0 && run.cells.entries > 0, "{seed}");
    }
}

#[test]
fn concepts_come_in_order_of_size_from_memory_and_from_the_file() {
    let (context, runtime) = (&random_context(0), &runtime());
    let [held, spilled] = [1 << 30, 600].map(|limit| {
        let mut sorted = SortedConcepts::list(context, &Budget::new(Some(limit)), runtime).unwrap();
        let (mut budget, mut concepts) = (Budget::new(Some(1 << 30)), Vec::new());
        while let Some(concept) = sorted.read(&mut budget, &mut runtime.pacer()).unwrap() {
            assert_eq!(&context.concept_of(&concept.columns), concept);
            concepts.push((
                context.height(&concept.rows) * context.width(&concept.columns),
                concept.clone(),
            ));
        }
        assert!(concepts.len() > 100 && concepts.is_sorted_by_key(|(size, _)| Reverse(*size)));
        concepts.sort();
        concepts
    });
    assert_eq!(held, spilled);
}
