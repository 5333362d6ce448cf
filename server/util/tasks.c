#include "server/util/tasks.h"

#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>

#include "protocol/limits.h"

/* Enough for the readers, which recurse once for each level of a document. */
#define STACK_BYTES (2 * MIB)

/* Threads beyond `width`, for tasks that are waiting. */
#define SPARE_THREADS LIMIT_QUEUED_JOBS

struct tasks {
    const char *name;
    pthread_mutex_t lock;
    pthread_cond_t wake;
    struct task *first, **last;
    unsigned queued, idle, waiting;
    bool stopping;
    unsigned thread_count, width;
    pthread_t threads[];
};

static _Thread_local struct tasks *own_tasks;

static bool is_overfull(const struct tasks *tasks) {
    return tasks->thread_count - tasks->idle - tasks->waiting >= tasks->width;
}

/* NULL once the pool is stopping and empty. */
static struct task *take(struct tasks *tasks) {
    pthread_mutex_lock(&tasks->lock);
    tasks->idle++;
    while ((!tasks->first || is_overfull(tasks)) && !tasks->stopping)
        pthread_cond_wait(&tasks->wake, &tasks->lock);
    tasks->idle--;
    struct task *task = tasks->first;
    if (task) {
        tasks->queued--;
        tasks->first = task->next;
        if (!tasks->first)
            tasks->last = &tasks->first;
    }
    pthread_mutex_unlock(&tasks->lock);
    return task;
}

static void *work(void *context) {
    struct tasks *tasks = context;
    own_tasks = tasks;
    pthread_setname_np(pthread_self(), tasks->name);
    for (struct task *task; (task = take(tasks));)
        task->run(task->context);
    return NULL;
}

static void add_thread(struct tasks *tasks) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    if (pthread_create(&tasks->threads[tasks->thread_count], &attributes, work, tasks) == 0)
        tasks->thread_count++;
    pthread_attr_destroy(&attributes);
}

struct tasks *tasks_create(const char *name, unsigned width) {
    struct tasks *tasks = calloc(1, sizeof *tasks + (width + SPARE_THREADS) * sizeof(pthread_t));
    if (!tasks)
        return NULL;
    tasks->name = name;
    tasks->last = &tasks->first;
    tasks->width = width;
    pthread_mutex_init(&tasks->lock, NULL);
    pthread_cond_init(&tasks->wake, NULL);
    pthread_mutex_lock(&tasks->lock);
    add_thread(tasks);
    pthread_mutex_unlock(&tasks->lock);
    if (tasks->thread_count == 0) {
        tasks_destroy(tasks);
        return NULL;
    }
    return tasks;
}

static void find_thread(struct tasks *tasks) {
    unsigned most = tasks->width + (tasks->waiting < SPARE_THREADS ? tasks->waiting : SPARE_THREADS);
    if (tasks->queued > tasks->idle && tasks->thread_count < most && !tasks->stopping)
        add_thread(tasks);
    pthread_cond_signal(&tasks->wake);
}

void tasks_submit(struct tasks *tasks, struct task *task) {
    task->next = NULL;
    pthread_mutex_lock(&tasks->lock);
    *tasks->last = task;
    tasks->last = &task->next;
    tasks->queued++;
    find_thread(tasks);
    pthread_mutex_unlock(&tasks->lock);
}

void tasks_begin_wait(void) {
    if (!own_tasks)
        return;
    pthread_mutex_lock(&own_tasks->lock);
    own_tasks->waiting++;
    if (own_tasks->queued)
        find_thread(own_tasks);
    pthread_mutex_unlock(&own_tasks->lock);
}

void tasks_end_wait(void) {
    if (!own_tasks)
        return;
    pthread_mutex_lock(&own_tasks->lock);
    own_tasks->waiting--;
    pthread_mutex_unlock(&own_tasks->lock);
}

void tasks_destroy(struct tasks *tasks) {
    if (!tasks)
        return;
    pthread_mutex_lock(&tasks->lock);
    tasks->stopping = true;
    pthread_cond_broadcast(&tasks->wake);
    pthread_mutex_unlock(&tasks->lock);
    for (unsigned i = 0; i < tasks->thread_count; i++)
        pthread_join(tasks->threads[i], NULL);
    pthread_cond_destroy(&tasks->wake);
    pthread_mutex_destroy(&tasks->lock);
    free(tasks);
}
