/* Times weft against cachegrind and against itself. Every figure that is held to a target is a
 * ratio of two commands run turn about, so that it means the same on any host.
 *
 * Usage: speed BUILD_DIRECTORY [PART...] */
#include <math.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/file.h"
#include "base/json/json_read.h"

enum { TURNS = 5, SLOW_TURNS = 2 };

typedef struct {
    double seconds, mebibytes;
    double simulation_seconds, instructions, cycles; /* from the report, if the command wrote one */
} Sample;

static double number_in(const cJSON *object, const char *key)
{
    return cJSON_GetNumberValue(cJSON_GetObjectItemCaseSensitive(object, key));
}

static void read_report(Sample *sample)
{
    Error error;
    cJSON *report = json_read_file("report.json", 1 << 28, &error);
    sample->instructions = number_in(report, "instructions");
    sample->cycles = number_in(report, "cycles");
    sample->simulation_seconds =
        number_in(cJSON_GetObjectItemCaseSensitive(report, "host"), "seconds");
    cJSON_Delete(report);
    unlink("report.json");
}

static Sample run_once(const char *command)
{
    char *line = string_format("exec %s >log 2>&1", command);
    struct rusage usage = {0};
    int status = 0;
    fflush(stdout);
    double start_seconds = host_seconds();
    pid_t child = fork();
    if (child == 0) {
        execl("/bin/sh", "sh", "-c", line, NULL);
        _exit(127);
    }
    if (child < 0 || wait4(child, &status, 0, &usage) < 0 || status != 0) {
        fprintf(stderr, "this failed, and its output is in bench/log of the build: %s\n", command);
        exit(1);
    }
    Sample sample = {host_seconds() - start_seconds, (double)usage.ru_maxrss / 1024, 0, 0, 0};
    read_report(&sample);
    free(line);
    return sample;
}

/* Each command's best run: other work on the host can only make one slower. Frees the commands. */
static void run_turn_about(int turns, char *first, char *second, Sample best[2])
{
    for (int turn = 0; turn < 2 * turns; turn++) {
        Sample sample = run_once(turn % 2 ? second : first);
        if (turn < 2 || sample.seconds < best[turn % 2].seconds)
            best[turn % 2] = sample;
    }
    free(first);
    free(second);
}

static char *weft(const char *options, const char *command)
{
    const char *arguments = strchr(command, ' ');
    return string_format("../weft run --report report.json %s %.*s --%s", options,
                         (int)(arguments - command), command, arguments);
}

static double mips(const Sample *sample)
{
    return sample->instructions / sample->simulation_seconds / 1e6;
}

static void judge(const char *what, double value, const char *relation, double target)
{
    bool met = *relation == '<' ? value <= target : value >= target;
    printf("%s: %.2f (target %s %g: %s)\n", what, value, relation, target, met ? "met" : "MISSED");
}

static void against_cachegrind(void)
{
    static const char *const kernels[] = {"mandel 9 64 16", "fft 16 64 16", "matmul 128 64 16"};
    double product = 1;
    puts(
        "| kernel | weft | cachegrind | time ratio | weft's MIPS | weft's memory | memory ratio |");
    puts("| --- | ---: | ---: | ---: | ---: | ---: | ---: |");
    for (size_t i = 0; i < COUNT_OF(kernels); i++) {
        Sample best[2];
        run_turn_about(TURNS, weft("-j 1 -c tiled64", kernels[i]),
                       string_format("valgrind --tool=cachegrind --cache-sim=yes "
                                     "--cachegrind-out-file=/dev/null ./sequential-%s",
                                     kernels[i]),
                       best);
        product *= best[0].seconds / best[1].seconds;
        printf("| `%s` | %.2f s | %.2f s | %.2f | %.0f | %.0f MiB | %.2f |\n", kernels[i],
               best[0].seconds, best[1].seconds, best[0].seconds / best[1].seconds, mips(&best[0]),
               best[0].mebibytes, best[0].mebibytes / best[1].mebibytes);
    }
    judge("Geometric mean of the time ratios", cbrt(product), "<=", 2.5);
}

static void with_more_cores(void)
{
    static const char *const kernels[][2] = {{"mandel 9 64 16", "mandel 9 1024 16"},
                                             {"fft 16 64 16", "fft 16 1024 16"}};
    Sample best[2];
    for (size_t i = 0; i < COUNT_OF(kernels); i++) {
        run_turn_about(TURNS, weft("-j 1 -c tiled64", kernels[i][0]),
                       weft("-j 1 -c tiled1024", kernels[i][1]), best);
        printf("`%s`: %.0f MIPS on 64 cores, %.0f on 1024\n", kernels[i][1], mips(&best[0]),
               mips(&best[1]));
        judge("  Cost of an instruction, 1024 cores over 64", mips(&best[0]) / mips(&best[1]),
              "<=", 2);
    }
    run_turn_about(SLOW_TURNS, weft("-j 1 -c tiled64", "empty 4096 64 0"),
                   weft("-j 1 -c tiled64 -s cores=4096", "empty 4096 4096 0"), best);
    judge("Seconds to start 4096 cores and run a thread on each", best[1].seconds, "<=", 1);
    judge("  and MiB", best[1].mebibytes, "<=", 300);
}

static void with_more_work(void)
{
    Sample best[2];
    run_turn_about(TURNS, weft("-j 1 -c tiled64", "alu 6553 4 16"),
                   weft("-j 1 -c tiled64", "alu 65530 4 16"), best);
    printf(
        "`alu`, ten times the threads and 0.45 MiB more data: %.1f times the time, %.1f MiB more\n",
        best[1].simulation_seconds / best[0].simulation_seconds,
        best[1].mebibytes - best[0].mebibytes);
    run_turn_about(1, weft("-j 1 -c tiled64", "empty 10000000 64 0"),
                   weft("-j 1 -c tiled64", "empty 100000000 64 0"), best);
    printf("`empty`, 10 and 100 million threads a family: %.1f times the time, %.1f and %.1f MiB\n",
           best[1].seconds / best[0].seconds, best[0].mebibytes, best[1].mebibytes);
}

static void with_host_threads(void)
{
    static const char *const runs[][2] = {{"tiled64", "mandel 9 64 16"},
                                          {"tiled1024", "mandel 9 1024 16"},
                                          {"tiled64", "matmul 128 64 16"},
                                          {"tiled64", "fft 16 64 16"}};
    for (size_t i = 0; i < COUNT_OF(runs); i++) {
        char one[64], two[64], what[96];
        Sample best[2];
        snprintf(one, sizeof one, "-j 1 -c %s", runs[i][0]);
        snprintf(two, sizeof two, "-j 2 -c %s", runs[i][0]);
        snprintf(what, sizeof what, "Speed-up of -j 2, `%s`", runs[i][1]);
        run_turn_about(TURNS, weft(one, runs[i][1]), weft(two, runs[i][1]), best);
        judge(what, best[0].seconds / best[1].seconds, ">=", i < 2 ? 1.6 : 0.9);
    }
}

static void on_a_busy_host(void)
{
    pid_t hogs[64] = {0};
    long count = sysconf(_SC_NPROCESSORS_ONLN);
    Sample best[2];
    fflush(stdout);
    for (size_t i = 0; i < min_u64((uint64_t)count, COUNT_OF(hogs)); i++) {
        pid_t parent = getpid();
        if ((hogs[i] = fork()) == 0) {
            while (getppid() == parent)
                for (volatile int spins = 0; spins < 1000000; spins++)
                    continue;
            _exit(0);
        }
    }
    run_turn_about(TURNS, weft("-j 1 -c tiled64", "mandel 9 64 16"),
                   weft("-j 8 -c tiled64", "mandel 9 64 16"), best);
    for (size_t i = 0; i < COUNT_OF(hogs) && hogs[i] > 0; i++)
        if (kill(hogs[i], SIGKILL) == 0)
            waitpid(hogs[i], NULL, 0);
    judge("Speed-up of -j 8 while every processor is busy", best[0].seconds / best[1].seconds,
          ">=", 0.9);
}

static void with_other_quanta(void)
{
    static const char *const kernels[] = {"mandel 8 64 16", "fft 14 64 16", "locks 8 2000"};
    /* The least and the most. The first is exact, and the third the default. */
    static const unsigned quanta[][2] = {{0, 0},     {32, 32},     {32, 2048},
                                         {128, 128}, {1000, 1000}, {10000, 10000}};
    puts("| kernel | quantum | cycles, against exact | speed, 1 thread | speed, 2 threads |");
    puts("| --- | ---: | ---: | ---: | ---: |");
    for (size_t k = 0; k < COUNT_OF(kernels); k++) {
        Sample exact = {0}, best[2];
        for (size_t q = 0; q < COUNT_OF(quanta); q++) {
            char options[2][96], name[32];
            for (unsigned i = 0; i < 2; i++)
                snprintf(options[i], sizeof options[i],
                         "-j %u -c tiled64 -s sync.quantum=%u -s sync.quiet_quantum=%u", i + 1,
                         quanta[q][0], quanta[q][1]);
            snprintf(name, sizeof name, quanta[q][0] == quanta[q][1] ? "%u" : "%u to %u",
                     quanta[q][0], quanta[q][1]);
            run_turn_about(SLOW_TURNS, weft(options[0], kernels[k]), weft(options[1], kernels[k]),
                           best);
            exact = q == 0 ? best[0] : exact;
            printf("| `%s` | %s | %+.1f%% | %.2f | %.2f |\n", kernels[k], name,
                   100 * (best[0].cycles / exact.cycles - 1), mips(&best[0]) / mips(&exact),
                   mips(&best[1]) / mips(&exact));
        }
    }
}

static void with_pthreads(void)
{
    static const char workload[] = "{\"programs\": [{\"program\": \"blackscholes\", \"copies\": 8,"
                                   " \"arguments\": [256, 16384], \"cores\": 256}]}";
    Error error;
    INVARIANT(file_write("pricers.json", workload, strlen(workload), &error));
    Sample sample = run_once("../weft run -j 1 --report report.json -c tiled1024 -s cores=2048 "
                             "--workload pricers.json");
    printf("8 option pricers of 256 threads on 2048 cores: %.0f million instructions, %.0f MIPS, "
           "%.0f MiB\n",
           sample.instructions / 1e6, mips(&sample), sample.mebibytes);
}

/* The same run to its end, on a private tmux server. */
static void on_the_screen(void)
{
    static const char *const kernels[] = {"mandel 10 64 16", "fft 16 64 16"};
    for (size_t i = 0; i < COUNT_OF(kernels); i++) {
        const char *arguments = strchr(kernels[i], ' ');
        char what[96];
        Sample best[2];
        run_turn_about(
            SLOW_TURNS + 1, weft("-j 1 -c tiled64", kernels[i]),
            string_format("tmux -S tmux.socket -f /dev/null new-session -d -x 160 -y 48 "
                          "'../weft -c tiled64 -e run -e quit %.*s --%s; tmux wait-for -S end' "
                          "';' wait-for end",
                          (int)(arguments - kernels[i]), kernels[i], arguments),
            best);
        snprintf(what, sizeof what, "Time on the screen over headless, `%s`", kernels[i]);
        judge(what, best[1].seconds / best[0].seconds, "<=", 1.25);
    }
}

static const struct {
    const char *name;
    void (*run)(void);
} parts[] = {
    {"cachegrind", against_cachegrind}, {"cores", with_more_cores},
    {"work", with_more_work},           {"screen", on_the_screen},
    {"pthreads", with_pthreads},        {"threads", with_host_threads},
    {"busy", on_a_busy_host},           {"quantum", with_other_quanta},
};

int main(int argc, char **argv)
{
    if (argc < 2 || chdir(argv[1]) != 0 || chdir("bench") != 0) {
        fputs("usage: speed BUILD_DIRECTORY [PART...]\n", stderr);
        return 2;
    }
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        bool wanted = argc == 2;
        for (int word = 2; word < argc; word++)
            wanted |= strcmp(argv[word], parts[i].name) == 0;
        if (wanted) {
            printf("\n## %s\n\n", parts[i].name);
            parts[i].run();
        }
    }
    return 0;
}
