use super::{Error, Graph, Size, Tree, Weight};

const UNIT: Weight = Weight { ops: 1, tree_ops: 1, paths: 1 };

/// A graph that owns its arrays.
struct Flat {
    starts: Vec<u32>,
    targets: Vec<u32>,
}

impl Flat {
    fn new(blocks: impl IntoIterator<Item = Vec<u32>>) -> Self {
        let (mut starts, mut targets) = (vec![0], Vec::new());
        for successors in blocks {
            targets.extend(successors);
            starts.push(targets.len() as u32);
        }
        Self { starts, targets }
    }

    fn of_tree(tree: &Tree, graph: &Graph<'_>) -> Self {
        let mut edges = tree.successors.iter().copied();
        let flat = Self::new(tree.origins.iter().map(|&origin| {
            let count = graph.successors(origin).len();
            edges.by_ref().take(count).collect()
        }));
        assert_eq!(edges.next(), None);
        flat
    }

    fn graph(&self) -> Graph<'_> {
        Graph::new(&self.starts, &self.targets).unwrap()
    }
}

/// The blocks that one or more edges lead to from `from`, never passing `avoided`.
fn reached(graph: &Graph<'_>, from: u32, avoided: Option<u32>) -> Vec<bool> {
    let mut seen = vec![false; graph.len()];
    let mut stack = vec![from];
    while let Some(block) = stack.pop() {
        for &next in graph.successors(block) {
            if Some(next) != avoided && !std::mem::replace(&mut seen[next as usize], true) {
                stack.push(next);
            }
        }
    }
    seen
}

fn random_graph(seed: u64) -> Flat {
    let mut rng = fastrand::Rng::with_seed(seed);
    let len = rng.u32(2..9);
    Flat::new((0..len).map(|block| {
        let edges = rng.usize(0..4);
        (0..edges)
            .filter_map(|_| match rng.u32(0..5) {
                0 => Some(rng.u32(1..len)),
                _ => (block + 1 < len).then(|| rng.u32(block + 1..len)),
            })
            .collect()
    }))
}

#[test]
fn a_diamond_gets_its_join_twice() {
    let flat = Flat::new([vec![1, 2], vec![3], vec![3], vec![]]);
    let tree = flat.graph().treeify(5).unwrap();
    assert_eq!(tree.origins, [0, 1, 3, 2, 3]);
    assert_eq!(tree.successors, [1, 3, 2, 4]);
}

#[test]
fn a_cycle_is_duplicated_whole() {
    let flat = Flat::new([vec![1, 1], vec![2, 3], vec![1], vec![]]);
    let tree = flat.graph().treeify(7).unwrap();
    assert_eq!(tree.origins, [0, 1, 2, 3, 1, 2, 3]);
    assert_eq!(tree.successors, [1, 4, 2, 3, 1, 5, 6, 4]);
    assert_eq!(tree.on_cycle, [false, true, true, false]);
}

#[test]
fn structured_branches_multiply_what_follows_except_on_a_cycle() {
    let forked = Weight { ops: 10, tree_ops: 30, paths: 4 };
    let flat = Flat::new([vec![1], vec![1, 2], vec![]]);
    let size = flat.graph().tree_size(&[forked; 3]).unwrap();
    let (ops, paths) = (30 + 4 * 10 + 4 * 30, 16);
    assert_eq!(size, Size { ops, paths });
}

#[test]
fn an_astronomical_tree_is_refused_with_a_saturated_count() {
    let flat = Flat::new((1..=100).map(|next| vec![next; 2]).chain([vec![]]));
    let (blocks, limit) = (u64::MAX, u32::MAX);
    let refusal = Err(Error::TooLarge { blocks, limit });
    assert_eq!(flat.graph().treeify(limit), refusal);
}

#[test]
fn a_deep_nest_needs_no_deep_stack() {
    let depth = 200_000;
    let nest = (1..=depth).map(|next| vec![next, depth]);
    let flat = Flat::new(nest.chain([vec![]]));
    let tree = flat.graph().treeify(u32::MAX).unwrap();
    assert_eq!(tree.origins.len(), 2 * depth as usize + 1);
}

#[test]
fn malformed_arrays_are_errors() {
    let cases: [(&[u32], &[u32]); 5] =
        [(&[], &[]), (&[0], &[]), (&[0, 2], &[0]), (&[0, 2, 1], &[0]), (&[0, 1], &[1])];
    for (starts, targets) in cases {
        assert!(Graph::new(starts, targets).is_err(), "{starts:?}");
    }
    assert!(Flat::new([vec![]]).graph().tree_size(&[]).is_err());
}

#[test]
fn a_random_tree_has_the_graphs_paths_its_counted_size_and_joins_only_on_cycles() {
    for seed in 0..2000 {
        let flat = random_graph(seed);
        let graph = flat.graph();
        let tree = graph.treeify(u32::MAX).unwrap();
        let size = graph.tree_size(&vec![UNIT; graph.len()]).unwrap();
        assert_eq!(size.ops, tree.origins.len() as u64, "seed {seed}");
        assert!(graph.treeify(size.ops as u32 - 1).is_err());

        let copies = Flat::of_tree(&tree, &graph);
        let copies = copies.graph();
        let reachable = reached(&copies, 0, None);
        assert_eq!(tree.origins[0], 0);
        let mut entries = vec![0; copies.len()];
        for (copy, &origin) in (0..).zip(&tree.origins) {
            assert!(copy == 0 || reachable[copy as usize], "seed {seed}");
            let on_cycle = reached(&graph, origin, None)[origin as usize];
            assert_eq!(tree.on_cycle[origin as usize], on_cycle, "seed {seed}");
            for (&next, &expected) in copies.successors(copy).iter().zip(graph.successors(origin)) {
                assert_eq!(tree.origins[next as usize], expected, "seed {seed}");
                if !reached(&copies, next, None)[copy as usize] {
                    entries[next as usize] += 1;
                }
            }
        }
        assert!(entries.iter().all(|&count| count <= 1), "seed {seed}");
    }
}

/// Cloning maps each value to its latest copy, which is right only if this holds.
#[test]
fn the_latest_copy_of_a_dominator_dominates() {
    let dominates = |graph: &Graph<'_>, upper: u32, lower: u32| {
        upper == 0 || !reached(graph, 0, Some(upper))[lower as usize]
    };
    for seed in 0..1000 {
        let flat = random_graph(seed);
        let graph = flat.graph();
        let tree = graph.treeify(u32::MAX).unwrap();
        let copies = Flat::of_tree(&tree, &graph);
        let mut latest = vec![None; graph.len()];
        for (copy, &origin) in (0..).zip(&tree.origins) {
            latest[origin as usize] = Some(copy);
            for upper in 0..graph.len() as u32 {
                if upper == origin || (copy > 0 && dominates(&graph, upper, origin)) {
                    let upper = latest[upper as usize].unwrap();
                    assert!(dominates(&copies.graph(), upper, copy), "seed {seed}");
                }
            }
        }
    }
}
