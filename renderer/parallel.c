#include "renderer/parallel.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>

#include "protocol/cores.h"

/* Our loops are a millisecond or a few images long, and more threads would only wait for each other. */
enum { MAX_HELPERS = 7 };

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
} crew = {.lock = PTHREAD_MUTEX_INITIALIZER,
          .posted = PTHREAD_COND_INITIALIZER,
          .left = PTHREAD_COND_INITIALIZER,
          .taken = ATOMIC_FLAG_INIT};

static void run(struct loop *loop) {
    for (size_t index; (index = atomic_fetch_add(&loop->next, 1)) < loop->count;)
        loop->work(loop->context, index);
}

static void *help(void *unused) {
    pthread_mutex_lock(&crew.lock);
    for (;;) {
        while (!crew.loop || atomic_load(&crew.loop->next) >= crew.loop->count)
            pthread_cond_wait(&crew.posted, &crew.lock);
        struct loop *loop = crew.loop;
        loop->helpers++;
        pthread_mutex_unlock(&crew.lock);
        run(loop);
        pthread_mutex_lock(&crew.lock);
        if (--loop->helpers == 0)
            pthread_cond_signal(&crew.left);
    }
    return unused;
}

/* A helper that cannot be started is not missed: the caller does its share. */
static void start_helpers(void) {
    crew.started = true;
    for (int i = 0; i < cores_available() - 1 && i < MAX_HELPERS; i++) {
        pthread_t thread;
        if (pthread_create(&thread, NULL, help, NULL) == 0)
            pthread_detach(thread);
    }
}

void parallel_for(size_t count, void (*work)(void *context, size_t index), void *context) {
    struct loop loop = {.work = work, .context = context, .count = count};
    if (count < 2 || atomic_flag_test_and_set(&crew.taken)) {
        run(&loop);
        return;
    }
    if (!crew.started)
        start_helpers();
    pthread_mutex_lock(&crew.lock);
    crew.loop = &loop;
    pthread_mutex_unlock(&crew.lock);
    pthread_cond_broadcast(&crew.posted);

    run(&loop);

    pthread_mutex_lock(&crew.lock);
    crew.loop = NULL;
    while (loop.helpers)
        pthread_cond_wait(&crew.left, &crew.lock);
    pthread_mutex_unlock(&crew.lock);
    atomic_flag_clear(&crew.taken);
}
