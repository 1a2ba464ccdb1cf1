//! Works out when each condition counts, from what lies between it and the registers.

use crate::{
    graph::{Condition, Graph, Register},
    logic::{Logic, Node, Op, mask},
    tree::SourceLine,
};

/// Lists a graph's conditions, and takes their marks out of its logic.
pub fn gather(graph: &mut Graph, lines: &[SourceLine]) {
    let sources = graph.registers.iter().flat_map(Register::sources);
    let mut roots: Vec<Node> = sources.chain([graph.outputs]).collect();
    let logic = &mut graph.logic;
    let cone = logic.cone(roots.iter().copied());
    let enclosed = influence(logic, &cone, &roots, None);
    let decisive = [1, 2].map(|arm| influence(logic, &cone, &roots, Some(arm)));
    let mut locations = Vec::new();
    for node in cone {
        if let Op::Condition(line) = logic[node].op
            && let Some(location) = &lines[line as usize].location
            && let [Some(enclosed), Some(first), Some(second)] =
                [&enclosed, &decisive[0], &decisive[1]].map(|masks| masks[node.index()])
        {
            locations.push(location.clone());
            roots.extend([node, enclosed, first, second]);
        }
    }
    let unmarked = logic.rewrite(&roots, |_, term| {
        matches!(term.op, Op::Condition(_)).then_some(term.args[0])
    });
    let mut unmarked = unmarked.into_iter();
    let mut next = || unmarked.next().expect("each root has its copy");
    for update in graph.registers.iter_mut().flat_map(|it| &mut it.updates) {
        for trigger in &mut update.triggers {
            trigger.signal = next();
        }
        update.next = next();
    }
    graph.outputs = next();
    let condition = |location| Condition {
        location,
        test: next(),
        is_enclosed: next(),
        is_decisive: [next(), next()],
    };
    graph.conditions = locations.into_iter().map(condition).collect();
    let is_open = |it: &Condition| logic.known(it.test).is_none() && it.is_enclosed != Node::FALSE;
    graph.conditions.retain(is_open);
}

/// For each node, the mask of its bits that get through to a root. With `higher_arm`, a select gets
/// through only where that operand has a 1 and the other arm a 0.
fn influence(
    logic: &mut Logic,
    cone: &[Node],
    roots: &[Node],
    higher_arm: Option<usize>,
) -> Vec<Option<Node>> {
    let mut masks = vec![None; logic.size()];
    for &root in roots {
        masks[root.index()] = Some(logic.constant(u64::MAX, logic[root].width));
    }
    for &node in cone.iter().rev() {
        let (term, Some(through)) = (logic[node], masks[node.index()]) else {
            continue;
        };
        for (position, &operand) in term.operands().iter().enumerate() {
            let width = logic[operand].width;
            let none = logic.constant(0, width);
            let other = term.args[1 - position.min(1)];
            let passed = match (term.op, position) {
                (Op::Not | Op::Xor | Op::Condition(_), _) => through,
                (Op::And, _) => logic.and(through, other),
                (Op::Or, _) => {
                    let is_clear = logic.not(other);
                    logic.and(through, is_clear)
                }
                (Op::Mux, 0) if let Some(arm) = higher_arm => {
                    let is_low = logic.not(term.args[3 - arm]);
                    let mut difference = logic.and(term.args[arm], is_low);
                    if term.width > 1 {
                        // Words that differ mostly do so both ways.
                        difference = logic.make(Op::Xor, term.width, &term.args[1..]);
                    }
                    let shown = logic.and(through, difference);
                    logic.any(shown)
                }
                (Op::Mux, 1) => logic.mux(term.args[0], through, none),
                (Op::Mux, 2) => logic.mux(term.args[0], none, through),
                (Op::Concat(below), 0) => logic.make(Op::Slice(below), width, &[through]),
                (Op::Concat(_), _) => logic.make(Op::Slice(0), width, &[through]),
                (op, _) => {
                    let bits = match op {
                        Op::Slice(lowest) => mask(term.width) << lowest,
                        _ => u64::MAX,
                    };
                    let (any, bits) = (logic.any(through), logic.constant(bits, width));
                    logic.mux(any, bits, none)
                }
            };
            let known = masks[operand.index()];
            masks[operand.index()] = Some(known.map_or(passed, |known| logic.or(known, passed)));
        }
    }
    masks
}
