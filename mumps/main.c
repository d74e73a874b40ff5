/* Factors and solves with MUMPS for meanzero, which starts it under an MPI launcher.
 *
 * Rank 0 reads requests from its standard input and answers on its standard output, so no port and
 * no shared file is needed. solver/src/sparse/mumps is the other end, and its pipes.rs says why
 * requests come in pieces and replies go as lines.
 */

#include <dmumps_c.h>
#include <errno.h>
#include <glob.h>
#include <mpi.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

/* MUMPS's manual counts from 1. */
#define ICNTL(k) icntl[(k) - 1]
#define INFOG(k) infog[(k) - 1]

enum { PROTOCOL = 2, WORLD = -987654, ATTEMPTS = 8 };
/* In bytes. A line stays under the 1024 characters at which Slurm cuts it. */
enum { LINE = 496 };
enum Job { END = -2, START = -1, ANALYSE = 1, FACTORIZE = 2, BACK_SUBSTITUTE = 3 };
enum Order { STOP, FACTOR, SOLVE, RELEASE };

/* To FACTOR: the size, whether it is symmetric, whether out of core. Batches of entries follow.
 * To SOLVE: the number of right-hand sides, and whether transposed. They follow. */
typedef struct {
    int64_t order, first, second, third;
} Request;

typedef struct {
    int64_t status, detail, factor_entries, peak_bytes;
} Reply;

typedef struct {
    int64_t count, room;
    MUMPS_INT *rows, *columns;
    double *values;
} Entries;

_Static_assert(sizeof(MUMPS_INT) == sizeof(int32_t), "MUMPS must be built with 32-bit indices");

static int rank, ranks, is_started;
static FILE *replies;
static DMUMPS_STRUC_C mumps;
static Entries own;
/* Where the factor goes out of core, and how the names of its files begin. */
static const char *scratch_folder, *scratch_prefix;

static void remove_scratch(void) {
    char pattern[1024];
    glob_t found;
    snprintf(pattern, sizeof pattern, "%s/%s*", scratch_folder, scratch_prefix);
    if (glob(pattern, 0, NULL, &found) == 0) {
        for (size_t k = 0; k < found.gl_pathc; k++) unlink(found.gl_pathv[k]);
    }
    globfree(&found);
}

/* A rank may be killed outright. So it has a child that waits for its end, and deletes its files. */
static int start_janitor(void) {
    int ends[2];
    pid_t child = pipe(ends) ? -1 : fork();
    if (child != 0) return child < 0 || close(ends[0]) ? -1 : ends[1];
    setsid();
    signal(SIGTERM, SIG_IGN);
    dup2(ends[0], STDIN_FILENO);
    for (int other = STDOUT_FILENO; other <= ends[1]; other++) close(other);
    getchar();
    remove_scratch();
    _exit(0);
}

static _Noreturn void fail(const char *cause) {
    fprintf(stderr, "rank %d: %s\n", rank, cause);
    MPI_Abort(MPI_COMM_WORLD, 1);
    exit(1);
}

static void *resized(void *block, int64_t count, size_t item) {
    void *moved = realloc(block, (size_t)count * item + 1);
    if (!moved) fail("out of memory for the matrix or the right-hand sides");
    return moved;
}

static void flush(void) {
    if (fflush(replies) || ferror(replies)) fail("meanzero no longer listens");
}

static void send(const void *items, int64_t count, size_t item) {
    const unsigned char *next = items;
    for (size_t left = (size_t)count * item; left > 0;) {
        char digits[2 * LINE + 1], *digit = digits;
        for (int k = 0; k < LINE && left > 0; k++, left--, next++) {
            *digit++ = "0123456789abcdef"[*next / 16];
            *digit++ = "0123456789abcdef"[*next % 16];
        }
        *digit = '\0';
        fprintf(replies, "meanzero[%s]\n", digits);
    }
    flush();
}

/* Acknowledges whatever it takes from the standard input. Returns 0 if that ends first. */
static int take(void *into, size_t bytes) {
    static char buffer[1 << 16];
    static size_t length, used;
    for (char *next = into; bytes > 0;) {
        if (used == length) {
            ssize_t got = read(STDIN_FILENO, buffer, sizeof buffer);
            if (got < 0 && errno == EINTR) continue;
            if (got <= 0) return 0;
            length = (size_t)got, used = 0;
            fprintf(replies, "meanzero[+%zu]\n", length);
            flush();
        }
        size_t part = bytes < length - used ? bytes : length - used;
        memcpy(next, buffer + used, part);
        next += part, used += part, bytes -= part;
    }
    return 1;
}

/* Joins the pieces, each of which comes between its length and a newline. */
static int try_receive(void *into, size_t bytes) {
    static uint32_t left;
    for (char *next = into, end; bytes > 0;) {
        if (left == 0 && !take(&left, sizeof left)) return 0;
        size_t part = bytes < left ? bytes : left;
        if (!take(next, part)) return 0;
        next += part, left -= part, bytes -= part;
        if (left == 0 && (!take(&end, 1) || end != '\n')) fail("the request is damaged");
    }
    return 1;
}

static void receive(void *items, int64_t count, size_t item) {
    if (!try_receive(items, (size_t)count * item)) fail("the request was cut off");
}

static void run(enum Job job) {
    mumps.job = job;
    dmumps_c(&mumps);
}

static void release(void) {
    if (is_started) run(END);
    is_started = 0;
}

static void make_room(Entries *entries, int64_t count) {
    if (count <= entries->room) return;
    entries->room = count + count / 4;
    entries->rows = resized(entries->rows, entries->room, sizeof *entries->rows);
    entries->columns = resized(entries->columns, entries->room, sizeof *entries->columns);
    entries->values = resized(entries->values, entries->room, sizeof *entries->values);
}

static void discard(Entries *entries) {
    free(entries->rows);
    free(entries->columns);
    free(entries->values);
    *entries = (Entries){0};
}

/* One array of a batch, from the standard input of rank 0 to the end of its owner's entries. */
static void pass_on(void *end, int count, MPI_Datatype type, size_t item, int owner) {
    if (rank == 0) receive(end, count, item);
    if (rank == 0 && owner != 0) MPI_Send(end, count, type, owner, 0, MPI_COMM_WORLD);
    if (rank != 0) MPI_Recv(end, count, type, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

/* Deals the batches out in turn, so that no rank ever holds the whole matrix. */
static void spread_entries(void) {
    for (int owner = 0;; owner = (owner + 1) % ranks) {
        int64_t count = 0;
        if (rank == 0) receive(&count, 1, sizeof count);
        MPI_Bcast(&count, 1, MPI_INT64_T, 0, MPI_COMM_WORLD);
        if (count == 0) return;
        if (count < 0 || count > INT32_MAX) fail("the request is damaged");
        if (rank != 0 && rank != owner) continue;
        make_room(&own, own.count + count);
        pass_on(own.rows + own.count, (int)count, MPI_INT32_T, sizeof *own.rows, owner);
        pass_on(own.columns + own.count, (int)count, MPI_INT32_T, sizeof *own.columns, owner);
        pass_on(own.values + own.count, (int)count, MPI_DOUBLE, sizeof *own.values, owner);
        if (rank == owner) own.count += count;
    }
}

/* Delayed pivots can outgrow the workspace that the analysis foresaw. */
static void run_with_room(enum Job job) {
    for (int attempt = 1;; attempt++) {
        run(job);
        int status = mumps.INFOG(1);
        int lacks_room = status == -8 || status == -9 || status == -17 || status == -20;
        if (!lacks_room || attempt == ATTEMPTS) return;
        mumps.ICNTL(14) = 2 * abs(mumps.ICNTL(14)) + 20;
    }
}

static void factor(int64_t size, int64_t is_symmetric, int64_t is_out_of_core) {
    release();
    spread_entries();
    mumps = (DMUMPS_STRUC_C){.par = 1, .sym = is_symmetric ? 2 : 0, .comm_fortran = WORLD};
    run(START);
    is_started = 1;
    mumps.ICNTL(1) = mumps.ICNTL(2) = mumps.ICNTL(3) = mumps.ICNTL(4) = 0;
    /* The matrix comes scaled, and in the order in which to eliminate it. */
    mumps.ICNTL(6) = mumps.ICNTL(8) = 0;
    mumps.ICNTL(7) = mumps.ICNTL(12) = mumps.ICNTL(28) = 1;
    mumps.ICNTL(18) = 3;
    mumps.ICNTL(22) = is_out_of_core != 0;
    const char *spare = getenv("MEANZERO_MUMPS_WORKSPACE");
    if (spare) mumps.ICNTL(14) = atoi(spare);
    snprintf(mumps.ooc_tmpdir, sizeof mumps.ooc_tmpdir, "%s", scratch_folder);
    snprintf(mumps.ooc_prefix, sizeof mumps.ooc_prefix, "%s", scratch_prefix);

    mumps.n = (MUMPS_INT)size;
    mumps.nnz_loc = own.count;
    mumps.irn_loc = own.rows;
    mumps.jcn_loc = own.columns;
    mumps.a_loc = own.values;
    mumps.perm_in = resized(NULL, rank == 0 ? size : 0, sizeof *mumps.perm_in);
    for (MUMPS_INT k = 0; rank == 0 && k < size; k++) mumps.perm_in[k] = k + 1;
    run(ANALYSE);
    if (mumps.INFOG(1) >= 0) run_with_room(FACTORIZE);
    free(mumps.perm_in);
    discard(&own);
    mumps.perm_in = mumps.irn_loc = mumps.jcn_loc = NULL;
    mumps.a_loc = NULL;
}

static void answer(void) {
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    int64_t peak = 1024 * (int64_t)usage.ru_maxrss, entries = mumps.INFOG(29);
    /* MUMPS gives a count that is too large for it in millions, with a minus sign. */
    Reply reply = {0};
    reply.status = mumps.INFOG(1);
    reply.detail = mumps.INFOG(2);
    reply.factor_entries = entries < 0 ? -1000000 * entries : entries;
    MPI_Reduce(&peak, &reply.peak_bytes, 1, MPI_INT64_T, MPI_MAX, 0, MPI_COMM_WORLD);
    if (rank == 0) send(&reply, 1, sizeof reply);
}

static void solve(int64_t columns, int64_t is_transposed) {
    int64_t count = rank == 0 ? columns * mumps.n : 0;
    mumps.rhs = resized(NULL, count, sizeof *mumps.rhs);
    receive(mumps.rhs, count, sizeof *mumps.rhs);
    mumps.nrhs = (MUMPS_INT)columns;
    mumps.lrhs = mumps.n;
    mumps.ICNTL(9) = !is_transposed;
    run(BACK_SUBSTITUTE);
    answer();
    if (rank == 0 && mumps.INFOG(1) >= 0) send(mumps.rhs, count, sizeof *mumps.rhs);
    free(mumps.rhs);
    mumps.rhs = NULL;
}

/* Sleeps between requests. A blocking call would spin, on cores that meanzero needs. */
static Request next_request(void) {
    Request request = {0};
    if (rank == 0 && !try_receive(&request, sizeof request)) request.order = STOP;
    MPI_Request pending;
    MPI_Ibcast(&request, sizeof request, MPI_BYTE, 0, MPI_COMM_WORLD, &pending);
    for (int is_done = 0; MPI_Test(&pending, &is_done, MPI_STATUS_IGNORE), !is_done;) {
        nanosleep(&(struct timespec){.tv_nsec = 500000}, NULL);
    }
    return request;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("meanzero starts this program, for solver.factorization = \"mumps\"\n", stderr);
        return 2;
    }
    scratch_prefix = argv[1];
    scratch_folder = getenv("TMPDIR") ? getenv("TMPDIR") : "/var/tmp";
    int lifeline = start_janitor();
    /* Whatever the libraries print must stay out of the replies. */
    replies = fdopen(dup(STDOUT_FILENO), "wb");
    dup2(STDERR_FILENO, STDOUT_FILENO);
    if (!replies || lifeline < 0) return 1;
    /* Open MPI gives a terminal, to which each line would be a write of its own. */
    setvbuf(replies, NULL, _IOFBF, BUFSIZ);

    int support;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &support);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    if (rank == 0) fprintf(replies, "\nmeanzero-mumps %d %d\n", PROTOCOL, ranks);
    flush();
    for (Request request = next_request(); request.order != STOP; request = next_request()) {
        if (request.order == FACTOR) {
            factor(request.first, request.second, request.third);
            answer();
        } else if (request.order == SOLVE && is_started) {
            solve(request.first, request.second);
        } else if (request.order == RELEASE) {
            release();
        } else {
            fail("the request is damaged");
        }
    }
    release();
    MPI_Finalize();
    close(lifeline);
    wait(NULL);
    return 0;
}
