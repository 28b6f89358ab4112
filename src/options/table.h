/* Every option, declared once. A line gives the field that the solver reads, its default and its
 * range, and serves getopt, file comments, `sweep`, completion, the manual and the library.
 *
 *     X(G, id, field, name, argument, type, help)
 *
 * The types are in options.h. A number's help gets its default added, unless that is NaN. */
#ifndef GM_OPTIONS_TABLE_H
#define GM_OPTIONS_TABLE_H

// clang-format off

/* Fields of problem_spec. A problem file may set these, and those of the set. */
#define PROBLEM_OPTIONS(X, G) \
    X(G, OBJECTIVE, objective, "objective", "NAME", OBJECTIVE, "quadratic, lsq or lad [quadratic if A is symmetric]") \
    X(G, RHS, b, "rhs", "V", VECTOR(PER_ROW), "b, or a file with a column for each b [the file's, NAME_b.mtx, or A times ones]") \
    X(G, CONSTANT, constant, "constant", "C", NUMBER(0, FINITE), "added to a quadratic") \
    X(G, QUANTILE, quantile, "quantile", "TAU", NUMBER(NAN, PROBABILITY), "fit this quantile: a residual r = b - a'x costs TAU r if positive, else (TAU - 1) r") \
    X(G, HUBER, huber, "huber", "DELTA", NUMBER(NAN, POSITIVE), "Huber's loss: r^2/2 up to |r| = DELTA, and linear beyond") \
    X(G, L1, l1, "l1", "W", WEIGHT("cv, cv1se"), "adds W |x|_1; cv chooses W by cross-validation, and cv1se the largest within a standard error of that") \
    X(G, L2, l2, "l2", "W", WEIGHT("cv, cv1se, gcv"), "adds (W/2) |x|^2; cv likewise, or gcv by generalised cross-validation") \
    X(G, TV, tv, "tv", "W", WEIGHT("cv, cv1se"), "adds the total variation W |D(x - prior)|_1; or cv") \
    X(G, TIKHONOV, tikhonov, "tikhonov", "W", WEIGHT("cv, cv1se, gcv"), "adds (W/2) |D(x - prior)|^2; or cv or gcv") \
    X(G, DIFFERENCE, difference, "difference", "K|FILE", DIFFERENCE, "D: K-th differences, 0 for the identity, or a matrix [1]") \
    X(G, SHAPE, shape, "shape", "RxC", SHAPE, "x is an image, row after row; differences go along each axis") \
    X(G, PRIOR, prior, "prior", "V", FILLED(PER_COLUMN, 0), "for --tv and --tikhonov") \
    X(G, MONOTONE, monotone, "monotone", "NAME", WORD("increasing, decreasing"), "increasing or decreasing: x is ordered, within any set but the ball") \
    X(G, INTERCEPT, intercept, "intercept", NULL, FLAG, "add a free constant to the fit, as the last entry of x") \
    X(G, ROW_WEIGHTS, row_weights, "row-weights", "V", FILLED(PER_ROW, 1), "a weight for each row of a fit, or the column that holds them") \
    X(G, PENALTY_FACTORS, penalty_factors, "penalty-factors", "V", FILLED(PER_COLUMN, 1), "multiply each variable's --l1 and --l2; 0 exempts it") \
    X(G, STANDARDIZE, standardize, "standardize", NULL, FLAG, "penalise as if each column had unit spread; x keeps its units")

/* A field of solve_settings, which a problem file may set too. */
#define START_OPTIONS(X, G) \
    X(G, X0, x0, "x0", "V", FILLED(PER_VARIABLE, 0), "the start, projected onto the set")

/* Fields of set_spec. */
#define SET_OPTIONS(X, G) \
    X(G, CONSTRAINT, name, "constraint", "NAME", TEXT(NULL), "one of the sets below [what its parameters imply]") \
    X(G, LOWER, lower, "lower", "V", BOUNDS(PER_COLUMN, -INFINITY), "box, budget, linear: lower bounds; -inf is allowed") \
    X(G, UPPER, upper, "upper", "V", BOUNDS(PER_COLUMN, INFINITY), "box, budget, linear: upper bounds; inf is allowed") \
    X(G, RADIUS, radius, "radius", "R", NUMBER(NAN, FINITE), "ball, l1ball") \
    X(G, CENTER, center, "center", "V", FILLED(PER_COLUMN, 0), "ball") \
    X(G, NORMAL, normal, "normal", "V", FILLED(PER_COLUMN, 0), "halfspace [none]") \
    X(G, OFFSET, offset, "offset", "A", NUMBER(NAN, FINITE), "halfspace") \
    X(G, CON_MATRIX, con_matrix, "con-matrix", "FILE", MATRIX, "affine, linear: C, or one row as a comma list") \
    X(G, CON_RHS, con_rhs, "con-rhs", "V", VECTOR(PER_CONSTRAINT), "affine: d") \
    X(G, CON_LOWER, con_lower, "con-lower", "V", BOUNDS(PER_CONSTRAINT, -INFINITY), "linear: lower bounds on Cx") \
    X(G, CON_UPPER, con_upper, "con-upper", "V", BOUNDS(PER_CONSTRAINT, INFINITY), "linear: upper bounds on Cx") \
    X(G, SUM, sum, "sum", "S", NUMBER(NAN, FINITE), "simplex, budget [1]")

/* Fields of solve_settings, in the next four lists. */
#define METHOD_OPTIONS(X, G) \
    X(G, METHOD, method, "method", "NAME", TEXT("auto"), "auto, or one such as gm, agm, apg, cg or ipm [auto; gm if only --step is given, agm if only --step-size]") \
    X(G, STEP, step, "step", "NAME", TEXT(NULL), "a step rule, such as armijo, constant or exact [the method's first]") \
    X(G, STEP_SIZE, step_size, "step-size", "H", FORMULA(STEP, POSITIVE), "the constant step or the first one, h0, such as 1.9/L; or each step, as a formula in k, L and mu [from L]") \
    X(G, STEPS, steps, "steps", "V", STEP_LIST, "for --step schedule: a list such as 1.5/L,4.9/L,1.5/L, or a file") \
    X(G, MOMENTUM, momentum, "momentum", "M", FORMULA(MOMENTUM, SHARE), "for heavy-ball and apg: a number, a formula, or optimal for the best constant [heavy-ball: optimal; apg: FISTA's]") \
    X(G, LOOKAHEAD, lookahead, "lookahead", "A", FORMULA(LOOKAHEAD, FINITE), "for heavy-ball: the gradient is taken at x + A (x - x_prev) [0]") \
    X(G, ORDER, order, "order", "NAME", WORD("cyclic, random, greedy, shuffle"), "cyclic, random or greedy for coordinate [cyclic]; random, shuffle or cyclic for sgd [random]") \
    X(G, BATCH, batch, "batch", "N", COUNT(0, 1), "for sgd: the rows in each step [1]") \
    X(G, INNER, inner, "inner", "N", COUNT(0, 1), "for svrg: the length of an epoch [twice the rows]") \
    X(G, LIPSCHITZ, lipschitz, "lipschitz", "L", NUMBER(NAN, POSITIVE), "the greatest curvature, taken on trust [computed]") \
    X(G, MU, mu, "mu", "MU", NUMBER(NAN, NOT_NEGATIVE), "the least curvature, taken on trust [proven, or 0]") \
    X(G, BETA, beta, "beta", "B", NUMBER(NAN, POSITIVE), "for --step adaptive [0.75]") \
    X(G, EPSILON, epsilon, "epsilon", "E", NUMBER(NAN, POSITIVE), "for --step epsilon") \
    X(G, F_STAR, f_star, "f-star", "F", NUMBER(NAN, FINITE), "for --step polyak: the least objective") \
    X(G, WEIGHTS, weights, "weights", "NAME", WORD("optimal, fixed"), "makes agm use mu however small, with optimal or fixed weights [optimal, if it uses mu]") \
    X(G, RESTART, restart, "restart", "NAME", TEXT("gradient, function, none"), "gradient, function, none, or every N steps; makes agm run without mu, and none is the published form [apg: none; agm without mu: gradient]") \
    X(G, AVERAGE, average, "average", NULL, FLAG, "use the averaged iterate (adaptive, subgrad)") \
    X(G, PRECONDITION, precondition, "precondition", "NAME", TEXT(NULL), "none, diagonal, incomplete, multigrid, laplacian, sketch, low-rank or single [none for gm, agm and apg; else chosen automatically]") \
    X(G, SEED, seed, "seed", "S", COUNT(1, 0), "of the random numbers")

#define STOP_OPTIONS(X, G) \
    X(G, TOL, tol, "tol", "T", NUMBER(1e-8, RELATIVE), "relative gradient and error; 0 runs to the limit") \
    X(G, GAP_TOL, gap_tol, "gap-tol", "E", NUMBER(NAN, NOT_NEGATIVE), "stop instead at objective - lower_bound <= E") \
    X(G, ABS_TOL, abs_tol, "abs-tol", "E", NUMBER(NAN, POSITIVE), "ipm: stop instead when both residuals and the duality gap are at most E") \
    X(G, CERTIFY, certify, "certify", NULL, FLAG, "say optimal only on a gap or a factorisation, never on an estimate") \
    X(G, MAX_ITER, max_iter, "max-iter", "N", COUNT(100000, 0), "the most iterations") \
    X(G, TIME_LIMIT, time_limit, "time-limit", "S", NUMBER(NAN, DURATION), "the most seconds of solving [none]")

#define REFERENCE_OPTIONS(X, G) \
    X(G, REFERENCE, reference, "reference", "auto|V", REFERENCE, "a minimiser; adds error, distance and rate_bound") \
    X(G, TRACE_EXTRA, trace_extra, "trace-extra", "NAMES", TEXT("worst_case, best_error"), "with --reference, more columns: worst_case, best_error")

#define MACHINE_OPTIONS(X, G) \
    X(G, THREADS, threads, "threads", "N", THREADS, "the most threads [all cores]") \
    X(G, SIMD, simd, "simd", "NAME", TEXT("portable, avx2, avx512"), "portable, avx2 or avx512 [the widest available]")

/* The rest are the program's alone, and have no field: X(G, id, name, argument, type, help). */
#define DATA_OPTIONS(X, G) \
    X(G, DENOISE, "denoise", NULL, FLAG, "A is the identity, and the file is b: a series, a table's --target, or an image")

#define INPUT_OPTIONS(X, G) \
    X(G, TARGET, "target", "COLUMNS", TEXT(NULL), "the column that is b, by name, number or formula, or a list of them [the last]") \
    X(G, DROP, "drop", "COLUMNS", TEXT(NULL), "columns to leave out, by name, number or range, such as id,5-8") \
    X(G, COLUMNS, "columns", "COLUMNS", TEXT(NULL), "the only columns to use, and formulas in them, such as age,age^2,log(pay) [all]") \
    X(G, CATEGORICAL, "categorical", "COLUMNS", TEXT("auto"), "make a 0/1 column for each of their levels; auto takes those with text") \
    X(G, MISSING, "missing", "NAME", WORD("refuse, drop"), "refuse a row that lacks a value, or drop it [refuse]") \
    X(G, NA, "na", "LIST", TEXT(NULL), "more spellings of a missing value, such as -200") \
    X(G, FLAGS, "flags", "NAME", WORD("refuse, drop"), "refuse letters after a number and words after the last column, or drop them [refuse]") \
    X(G, FOOTER, "footer", "N", COUNT(0, 0), "exactly the last N rows are no data [by content]") \
    X(G, FORMAT, "format", "NAME", TEXT(NULL), "mtx, qps, lp, libsvm, table, npy or pgm [by content]") \
    X(G, DELIMITER, "delimiter", "NAME", WORD("comma, semicolon, tab, pipe, blank"), "comma, semicolon, tab, pipe or blank [by content]") \
    X(G, DECIMAL, "decimal", "NAME", WORD("point, comma"), "a table's decimal mark: point or comma [by content]") \
    X(G, HEADER, "header", "yes|no", WORD("yes, no"), "whether a table's first row is names [by content]") \
    X(G, ENCODING, "encoding", "NAME", TEXT(NULL), "the code page of unmarked text [UTF-8]")

#define OUTPUT_OPTIONS(X, G) \
    X(G, OUTPUT, "output", "FILE", TEXT(NULL), "x, as .mtx, .csv or .npy; an image also as .pgm") \
    X(G, DUALS, "duals", "FILE", TEXT(NULL), "the multipliers: one for each row of C, then for each variable; or the ball's") \
    X(G, CERTIFICATE, "certificate", "FILE", TEXT(NULL), "the multipliers that show infeasible, or the direction that shows unbounded") \
    X(G, SUMMARY, "summary", "FILE", TEXT(NULL), "the outcome, as JSON") \
    X(G, TRACE, "trace", "FILE", TEXT(NULL), "the iterates, as CSV, or none [standard output]") \
    X(G, TRACE_EVERY, "trace-every", "N", COUNT(0, 1), "keep every Nth row, and the last [1]") \
    X(G, TRACE_X, "trace-x", NULL, FLAG, "add the columns x1..xn") \
    X(G, CHECKPOINT, "checkpoint", "FILE", TEXT(NULL), "the best point so far, for --x0 to resume from") \
    X(G, CHECKPOINT_EVERY, "checkpoint-every", "S", NUMBER(10, DURATION), "seconds between checkpoints") \
    X(G, PLOT, "plot", "FILE", TEXT(NULL), "a picture of the trace, as SVG")

#define FIT_OPTIONS(X, G) \
    X(G, REPORT, "report", "FILE", TEXT(NULL), "the coefficients with their standard errors, t and p, as CSV") \
    X(G, ERRORS, "errors", "NAME", WORD("classical, robust"), "classical, or robust to uneven variance (HC1) [classical]") \
    X(G, CLUSTER, "cluster", "COLUMN", TEXT(NULL), "errors that allow for correlation within each of its groups") \
    X(G, COVARIANCE, "covariance", "FILE", TEXT(NULL), "of the coefficients, as CSV") \
    X(G, RESIDUALS, "residuals", "FILE", TEXT(NULL), "each row's observed, fitted and residual value, as CSV") \
    X(G, FOLDS, "folds", "K", COUNT(10, 2), "for a weight of cv") \
    X(G, FOLD_COLUMN, "fold-column", "COLUMN", TEXT(NULL), "each of its values is a fold [rows are dealt at random]") \
    X(G, CV_TABLE, "cv-table", "FILE", TEXT(NULL), "the cross-validated error at each weight, as CSV")

#define PLOT_OPTIONS(X, G) \
    X(G, PICTURE, "picture", "NAME", WORD("convergence, path, coefficients, fit, heatmap, profile, band"), "convergence; fit, over the data; path, of two variables over the level sets; or for a sweep coefficients, heatmap, profile or band [convergence]") \
    X(G, PLOT_X, "x", "NAME", TEXT("iter, time, matvecs"), "a column of the trace, such as time or matvecs [iter]") \
    X(G, PLOT_Y, "y", "NAMES", TEXT(NULL), "a column, or several, such as objective,lower_bound [error if there is one, else grad_norm]. For a heatmap or a profile, a number of the summary [iterations; matvecs]") \
    X(G, LOG, "log", "AXES", WORD("x, y, xy, none"), "x, y, xy or none [what suits the data]") \
    X(G, TITLE, "title", "TEXT", TEXT(NULL), "above the picture [none]") \
    X(G, XLIM, "xlim", "A:B", TEXT(NULL), "the ends of the axis across; either may be left out [the data's]") \
    X(G, YLIM, "ylim", "A:B", TEXT(NULL), "the same for the axis up") \
    X(G, LABELS, "labels", "LIST", TEXT(NULL), "a name for each run in the legend, or for a heat map's axes [from the options]") \
    X(G, PLOT_SIZE, "plot-size", "WxH", TEXT(NULL), "in pixels, or on a terminal in characters")

#define SWEEP_OPTIONS(X, G) \
    X(G, VARY, "vary", "NAME=LIST", TEXT(NULL), "an option and its values: a,b,c or FROM:TO:COUNT or FROM:TO:COUNT:log. An item may bring options of its own, as in 'method=gm step=exact,cg'") \
    X(G, WARM_START, "warm-start", NULL, FLAG, "start each run where the one before it in the last --vary ended")

#define GEN_OPTIONS(X, G) \
    X(G, SIZE, "size", "N", COUNT(0, 1), "the variables; a grid takes the nearest square [by kind]") \
    X(G, ROWS, "rows", "M", COUNT(0, 1), "the rows of a least-squares problem [by kind]") \
    X(G, CONDITION, "condition", "K", NUMBER(NAN, ANY), "L / mu [by kind]")

#define CHECK_OPTIONS(X, G) \
    X(G, SOLUTION, "solution", "V", VECTOR(PER_VARIABLE), "the point to judge")

#define PROGRAM_OPTIONS(X, G) \
    X(G, QUIET, "quiet", NULL, FLAG, "nothing but errors on standard error") \
    X(G, HELP, "help", NULL, FLAG, "this text; -h is a short one") \
    X(G, VERSION, "version", NULL, FLAG, "print the version")

/* The lists in the order of --help, each with its group there and the struct that has its fields. */
#define OPTION_LISTS(IN_STRUCT, OF_PROGRAM) \
    IN_STRUCT(PROBLEM_OPTIONS, PROBLEM, problem_spec) \
    OF_PROGRAM(DATA_OPTIONS, PROBLEM) \
    IN_STRUCT(START_OPTIONS, PROBLEM, solve_settings) \
    IN_STRUCT(SET_OPTIONS, SET, set_spec) \
    OF_PROGRAM(INPUT_OPTIONS, INPUT) \
    IN_STRUCT(METHOD_OPTIONS, METHOD, solve_settings) \
    IN_STRUCT(STOP_OPTIONS, STOP, solve_settings) \
    OF_PROGRAM(OUTPUT_OPTIONS, OUTPUT) \
    IN_STRUCT(REFERENCE_OPTIONS, OUTPUT, solve_settings) \
    OF_PROGRAM(FIT_OPTIONS, FIT) \
    OF_PROGRAM(PLOT_OPTIONS, PLOT) \
    OF_PROGRAM(SWEEP_OPTIONS, SWEEP) \
    OF_PROGRAM(GEN_OPTIONS, GEN) \
    OF_PROGRAM(CHECK_OPTIONS, CHECK) \
    IN_STRUCT(MACHINE_OPTIONS, OTHER, solve_settings) \
    OF_PROGRAM(PROGRAM_OPTIONS, OTHER)

// clang-format on

#endif
