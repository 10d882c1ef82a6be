use crate::runtime::*;
use crate::*;

pub unsafe fn scenario() {
    let mut stack = Stack::default();
    for key in 0..choose(4) {
        inspect(&stack);
        stack.push(Payload::new(key / 2));
    }
    inspect(&stack);
    match choose(4) {
        0 => _ = attempt(|| read(&stack)),
        1 => _ = attempt(|| change(&mut stack)),
        2 => return inspect(&stack.map(|value| value)),
        _ => return use_numbers(stack.len),
    }
    inspect(&stack);
}

fn read(stack: &Stack<Payload>) {
    let values: Vec<&Payload> = match choose(9) {
        0 => stack.get(choose(stack.len + 2)).into_iter().collect(),
        1 => [stack.last(), stack.middle()].into_iter().flatten().collect(),
        2 => stack.greatest().into_iter().collect(),
        3 => {
            stack.contains(&Payload::new(0));
            return;
        }
        4 => return drop(stack.to_vec()),
        5 => stack.references(),
        6 => return stack.each(Payload::touch),
        7 => vec![&stack[0]],
        _ => stack.into_iter().clone().take(8).collect(),
    };
    values.into_iter().for_each(Payload::touch);
}

fn change(stack: &mut Stack<Payload>) {
    let length = stack.len;
    match choose(14) {
        0 => drop(stack.pop()),
        1 => drop(stack.drain().next()),
        2 => _ = stack.get_mut(choose(length + 1)).map(|value| value.touch()),
        3 => {
            let lent: Vec<_> = stack.unique_references().into_iter().map(|value| value as *mut _).collect();
            ensure((0..lent.len()).all(|index| !lent[..index].contains(&lent[index])));
        }
        4 => stack.fill(Payload::new(0)),
        5 => stack.reverse(),
        6 => stack.push_bottom(Payload::new(0)),
        7 => stack.retain(|value| {
            value.touch();
            may_panic();
            coin()
        }),
        8 => stack.insert(choose(length + 2), Payload::new(0)),
        9 => stack.truncate(choose(2)),
        10 => stack.dedup(),
        11 => stack.swap_top_two(),
        12 => stack.extend([Payload::new(0)]),
        _ => stack.clear(),
    }
}

/// For the traits that a payload lacks.
fn use_numbers(length: usize) {
    let mut stack = Stack::from([1, 2, 3]);
    stack.truncate(length);
    stack.hash(&mut std::hash::DefaultHasher::new());
    format!("{stack} {stack:?}");
    stack.into_iter().size_hint();
}

unsafe fn inspect(stack: &Stack<Payload>) {
    ensure(stack.len < 16);
    let mut node = stack.head;
    for _ in 0..stack.len {
        (*node).value.touch();
        node = (*node).next;
    }
    ensure(node.is_null());
}
