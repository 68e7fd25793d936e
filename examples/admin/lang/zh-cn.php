<?php
// A ThinkPHP language pack, as it is. It is parsed, never run.
return [
    'site' => '洋葱书店',
    'nav' => ['dashboard' => '控制台', 'catalog' => '书目', 'logout' => '退出'],
    'login' => [
        'title' => '登录',
        'name' => '用户名',
        'password' => '密码',
        'hint' => '演示账号：{:name} / {:password}',
        'wrong' => '用户名或密码不正确。',
        'left' => '您已退出登录。',
    ],
    'dashboard' => [
        'welcome' => '欢迎，{:name}',
        'books' => '图书',
        'hits' => '缓存命中',
        'misses' => '缓存未命中',
        'shelf' => '在架图书',
    ],
    'book' => ['title' => '书名', 'author' => '作者', 'sample' => '试读'],
    'form' => [
        'title' => '添加图书',
        'limit' => '可选，不超过 5 MB',
        'save' => '添加',
        'added' => '《{:title}》已加入书目。',
        'incomplete' => '请填写书名和作者，各不超过 {:max} 个字符。',
    ],
    'catalog' => [
        'count' => '共 {:count} 本',
        'built' => '本页已缓存，添加图书后更新。生成时间：',
    ],
    'errors' => [
        'missing' => '页面不存在。',
        'back' => '返回控制台',
        'E_TOKEN_SPENT' => '该表单已提交过。',
        'E_TOKEN_INVALID' => '表单已过期，请重新打开。',
    ],
];
