#include "renderer/util/parallel.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "protocol/util/cores.h"

/* A picture has about a hundred tiles, so more threads would only wait for each other. */
enum { MAX_WORKERS = 63 };

struct loop {
    void (*work)(void *context, size_t index);
    void *context;
    size_t count;
    atomic_size_t next;
    int helpers; /* how many are inside it; guarded by the lock */
};

static struct {
    pthread_mutex_t lock;
    pthread_cond_t posted, left;
    struct loop *loop; /* the one that helpers may join, or NULL */
    atomic_flag taken;
    bool started;
    size_t workers;
} pool = {.lock = PTHREAD_MUTEX_INITIALIZER,
          .posted = PTHREAD_COND_INITIALIZER,
          .left = PTHREAD_COND_INITIALIZER,
          .taken = ATOMIC_FLAG_INIT};

static void run(struct loop *loop) {
    for (size_t index; (index = atomic_fetch_add(&loop->next, 1)) < loop->count;)
        loop->work(loop->context, index);
}

static void *help(void *unused) {
    pthread_mutex_lock(&pool.lock);
    for (;;) {
        while (!pool.loop || atomic_load(&pool.loop->next) >= pool.loop->count)
            pthread_cond_wait(&pool.posted, &pool.lock);
        struct loop *loop = pool.loop;
        loop->helpers++;
        pthread_mutex_unlock(&pool.lock);
        run(loop);
        pthread_mutex_lock(&pool.lock);
        if (--loop->helpers == 0)
            pthread_cond_signal(&pool.left);
    }
    return unused;
}

/* A helper that cannot be started is not missed: the caller does its share. */
static void start_workers(void) {
    pool.started = true;
    for (int i = 0; i < cores_available() - 1 && i < MAX_WORKERS; i++) {
        pthread_t thread;
        if (pthread_create(&thread, NULL, help, NULL) != 0)
            break;
        pthread_detach(thread);
        pool.workers++;
    }
}

void parallel_for(size_t count, void (*work)(void *context, size_t index), void *context) {
    struct loop loop = {.work = work, .context = context, .count = count};
    if (count < 2 || atomic_flag_test_and_set(&pool.taken)) {
        run(&loop);
        return;
    }
    if (!pool.started)
        start_workers();
    pthread_mutex_lock(&pool.lock);
    pool.loop = &loop;
    pthread_mutex_unlock(&pool.lock);
    /* On a large machine, a short loop wakes only the threads that it can use. */
    for (size_t i = 1; i < count && i <= pool.workers; i++)
        pthread_cond_signal(&pool.posted);

    run(&loop);

    pthread_mutex_lock(&pool.lock);
    pool.loop = NULL;
    while (loop.helpers)
        pthread_cond_wait(&pool.left, &pool.lock);
    pthread_mutex_unlock(&pool.lock);
    atomic_flag_clear(&pool.taken);
}
