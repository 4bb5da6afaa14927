# Each paper's printed values are in NAME.csv, with a tolerance and the key of the reason that is shown
# if ours differs or cannot be had. inputs.csv has the few printed numbers that define a scenario.
lee:
  authors: Lee, Park and Park
  subject: alternatives to the decoupled load flow
  method: >-
    From a flat start to 1e-4 p.u. Tables 1 and 3 are case39 and case118; Tables 2 and 4 are the same with
    load and generation raised by 40 and 50 %. Outside the base rows, all resistances are scaled until the
    eigenvalue of Table 1 or 3 is the printed one, so those eigenvalues are inputs and are not judged.
    Counts must be equal, and eigenvalues within 0.001.
  reasons:
    counts: The paper's code, its test for P or Q alone, and its copy of the case are not published. A dense calculation also takes 22 DCL steps on case39.
    loading: The paper does not say exactly how generation rises with the load.
    lines: The paper does not say which resistances it changed; here all are scaled alike.
    operations: The paper counts MATLAB's operations for its own code, and we count those of a sparse solver, in which Newton's step is much cheaper.
song:
  authors: Song and Nam
  subject: the closest voltage collapse point
  method: >-
    On dobson5, which corrects the susceptance of line 4–5 and adds the line charging that the printed base
    state implies; state 0 and direction 0 therefore confirm that repair and are no independent check.
    Values are in p.u. and radians, and must agree within 0.001.
  reasons:
    precision: The network's line charging is inferred, not printed.
    iterate: The printed first iterate does not lie on its own ray, and the error fades over the next ones.
    direct: From one iterative step the paper's direct method diverges, and it prints where that stopped. Ours converges.
    solves: The count depends on tolerances and first guesses, which are not printed. Ours includes a continuation and the checks of the result.
    zeng: Zeng's estimate depends on where its four load flows lie, which is not printed.
jang:
  authors: Jang, Lee and Hur
  subject: power flow in the sense of economic dispatch
  method: >-
    The networks are not printed, so demand and losses are taken from the paper, or from the sum of its
    outputs where it gives none, and shared by its cost tables. Outputs must agree within 0.001 MW and costs
    within 0.01.
  reasons:
    precision: The losses are known only to the printed digits.
    slack: The printed output disagrees with the paper's own losses and cost, which both give ours.
    second: Done exactly, algorithms I and II coincide. The paper's II has unequal incremental costs and outputs that do not sum to demand plus losses.
park:
  authors: Park and Chung
  subject: overload relief by line switching
  method: >-
    Its 30-bus system is case_ieee30 renumbered; lines are named here by their IEEE buses. Factors are taken
    after the outage, and must agree within 0.005. The flows of Tables 2, 4 and 5 need data that are not
    printed, so only the intact ones of Table 4 are listed.
  reasons:
    six: The impedances of the 6-bus system are not printed.
    dispatch: The dispatch of the 30-bus system is not printed.
    factors: The paper prints two digits.
    column: Table 5's factors disagree with Table 3's, which ours reproduce.
chae:
  authors: Chae, Lee, Kim and Shin
  subject: B coefficients with voltage-dependent loads
  method: >-
    On chae6, reading the procedure as one rise of all load that both generators share. Coefficients are in
    p.u., and must agree within 0.001.
  reasons:
    reading: The flowchart and the rule for sharing losses are not printed. Signs and rank agree, and the printed B does not follow from the printed A.
